# Inside a check block a failed look-up is only a warning, so it cannot block
# an apply or a destroy.
check "parent_balance" {
  # For a SUB-user's balance, add: api_key = netts_subuser.customer.api_key
  data "netts_userinfo" "parent" {}

  assert {
    condition     = data.netts_userinfo.parent.balance_trx >= 500
    error_message = "The Netts account is down to ${data.netts_userinfo.parent.balance_trx} TRX."
  }
}
