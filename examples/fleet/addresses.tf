variable "verified_by_hand" {
  description = "Customers whose address is published although their key is not accepted. Check each in the Netts dashboard."
  type        = set(string)
  default     = []
}

output "deposit_addresses" {
  description = "Where each customer sends TRX. A customer that may have been deleted is left out."
  value = {
    for name, user in netts_subuser.customer : name => user.deposit_address
    if user.key_status == "accepted" || contains(var.verified_by_hand, name)
  }
}
