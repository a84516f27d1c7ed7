variable "verified_by_hand" {
  description = "Customers whose address is published although their key is not accepted. Have Netts confirm that each exists."
  type        = set(string)
  default     = []
}

locals {
  # A null, and no "if": a filter on a new customer's unknown key_status would make the whole map unknown.
  deposit_addresses = {
    for name, user in netts_subuser.customer : name => (
      contains(local.active, name) && (user.key_status == "accepted" || contains(var.verified_by_hand, name))
      ? user.deposit_address : null
    )
  }
}

output "deposit_addresses" {
  description = "Where each customer sends TRX. Null for one that is retired, or may have been deleted."
  value       = local.deposit_addresses
}
