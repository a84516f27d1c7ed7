resource "netts_subuser" "production" {
  deletion_protection = true
}

resource "netts_subuser" "staging" {
  # Less than 3 TRX cannot be withdrawn, so let a destroy give that much up.
  max_forfeit_trx = 2.999999
}

output "deposit_address" {
  value = netts_subuser.production.deposit_address
}
