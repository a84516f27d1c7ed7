variable "low_balance_trx" {
  description = "A customer with less than this is named in a warning."
  type        = number
  default     = 0
}

data "netts_userinfo" "customer" {
  # Through a local: with a direct reference, one new customer would put every read off until apply.
  for_each = { for name, key in local.api_keys : name => key if var.watch }

  api_key           = each.value
  allow_refused_key = true
}

locals {
  # A dead key gives a null balance, which is neither low nor high.
  low_balances = [
    for name, info in data.netts_userinfo.customer : "${name} (${info.balance_trx} TRX)"
    if contains(local.active, name) && coalesce(info.balance_trx, var.low_balance_trx) < var.low_balance_trx
  ]
}

output "retired_balances" {
  description = "The TRX that each retired customer still holds. Null if its key is not accepted."
  value       = { for name, info in data.netts_userinfo.customer : name => info.balance_trx if contains(local.retired, name) }
}

check "balances" {
  assert {
    condition     = length(local.low_balances) == 0
    error_message = "Low on TRX: ${join(", ", local.low_balances)}."
  }
}
