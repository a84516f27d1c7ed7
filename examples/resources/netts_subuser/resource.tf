resource "netts_subuser" "production" {
  deletion_protection = true
}

variable "customers" {
  type = set(string)
}

resource "netts_subuser" "customer" {
  for_each = var.customers

  # Less than 3 TRX cannot be withdrawn, so let a destroy give that much up.
  max_forfeit_trx = 2.999999
}

output "deposit_address" {
  value = netts_subuser.production.deposit_address
}
