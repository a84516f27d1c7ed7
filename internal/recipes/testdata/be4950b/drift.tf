variable "watch" {
  description = "Whether the data sources are read. -refresh=false does not skip data sources, so also set this to false to plan without Netts."
  type        = bool
  default     = true
}

# A refresh uses only the customers' keys, so this is what fails the plan if the parent's is revoked.
data "netts_userinfo" "parent" {
  count = var.watch ? 1 : 0
}

output "key_problems" {
  description = "Each customer's key_status if Netts does not accept its key, and otherwise null."
  value       = { for name, user in netts_subuser.customer : name => user.key_status == "accepted" ? null : user.key_status }
}
