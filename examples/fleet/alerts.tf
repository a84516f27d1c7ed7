# "terraform plan -detailed-exitcode" exits with 2 when an output changes. Each alert contains the
# time of the plan, so it is a change in every plan for as long as its cause lasts.

output "key_problems" {
  description = "Each customer whose key Netts refuses."
  value = {
    for name, user in netts_subuser.customer : name => "refused at ${plantimestamp()}"
    if user.key_status == "refused"
  }
}

output "low_balances" {
  description = "Each customer that is not retired, and holds less than low_balance_trx."
  value = {
    for name, trx in local.balances : name => "${trx} TRX at ${plantimestamp()}"
    if coalesce(trx, var.low_balance_trx) < var.low_balance_trx && !contains(local.retired, name)
  }
}

output "retired_balances" {
  description = "The TRX that each retired customer still holds. Null if Netts has not accepted its key."
  value       = { for name, trx in local.balances : name => trx if contains(local.retired, name) }
}

locals {
  balances = { for name, info in data.netts_userinfo.customer : name => info.balance_trx }
}

data "netts_userinfo" "customer" {
  for_each = { for name, key in local.api_keys : name => key if var.watch }

  api_key           = each.value
  allow_refused_key = true # gives a null balance, so that one customer cannot fail the plan
}

# A refresh uses only the customers' keys. This fails the plan if the parent's key is revoked.
# tflint-ignore: terraform_unused_declarations
data "netts_userinfo" "parent" {
  count = var.watch ? 1 : 0
}
