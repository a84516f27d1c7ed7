variable "watch" {
  description = "Whether the data sources are read. -refresh=false does not skip data sources, so also set this to false to plan without Netts."
  type        = bool
  default     = true
}

# A refresh uses only the customers' keys, so this is what fails the plan if the parent's is revoked.
# tflint-ignore: terraform_unused_declarations
data "netts_userinfo" "parent" {
  count = var.watch ? 1 : 0
}

variable "drift_job" {
  description = "Whether this plan is the drift job's, which sets it. Never apply with it."
  type        = bool
  default     = false
}

locals {
  # No apply stores these words, so the drift job's plan shows a change for as long as the cause lasts.
  alerts = {
    for name, address in local.deposit_addresses : name => (
      var.drift_job && contains(local.active, name) && address == null ? ", so its address is withheld" : ""
    )
  }
}

output "key_problems" {
  description = "Each customer's key_status if Netts does not accept its key, and otherwise null."
  value = {
    for name, user in netts_subuser.customer : name => (
      user.key_status == "accepted" ? null : "${user.key_status}${local.alerts[name]}"
    )
  }
}
