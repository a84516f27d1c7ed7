variable "low_balance_trx" {
  description = "A customer with less than this is named in a warning."
  type        = number
  default     = 0
}

data "netts_userinfo" "customer" {
  for_each = { for name, customer in var.customers : name => customer if var.watch && !customer.retired }

  # Through a local: with a direct reference, one new customer would put every read off until apply.
  api_key           = local.api_keys[each.key]
  allow_refused_key = true
}

locals {
  # A dead key gives a null balance, which is neither low nor high.
  low_balances = [
    for name, info in data.netts_userinfo.customer : "${name} (${info.balance_trx} TRX)"
    if coalesce(info.balance_trx, var.low_balance_trx) < var.low_balance_trx
  ]
}

check "balances" {
  assert {
    condition     = length(local.low_balances) == 0
    error_message = "Low on TRX: ${join(", ", local.low_balances)}."
  }
}
