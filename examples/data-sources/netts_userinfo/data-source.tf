# For a SUB-user's balance, add: api_key = netts_subuser.customer.api_key
data "netts_userinfo" "parent" {
  allow_refused_key = true
}

# A check only warns. Keep the data source outside it, or every
# "plan -detailed-exitcode" exits with 2.
check "parent_balance" {
  assert {
    condition     = coalesce(data.netts_userinfo.parent.balance_trx, 0) >= 500
    error_message = "The Netts account holds less than 500 TRX, or its key is refused."
  }
}
