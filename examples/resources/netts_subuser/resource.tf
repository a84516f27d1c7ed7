variable "customers" {
  type = set(string)
}

resource "netts_subuser" "customer" {
  for_each = var.customers

  # A mistyped or forgotten name then deletes nobody.
  deletion_protection = true
}

output "deposit_addresses" {
  value = {
    for name, user in netts_subuser.customer : name => user.key_status == "accepted" ? user.deposit_address : null
  }
}
