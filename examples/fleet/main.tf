terraform {
  required_providers {
    netts = {
      source = "terraform.local/netts/netts"
    }
  }
}

variable "customers" {
  description = "Customers by a name that never changes: a new name is a new SUB-user, unless a moved block says otherwise."
  type = map(object({
    production      = optional(bool, false)      # protects it from deletion
    retired         = optional(bool, false)      # withholds its deposit address, and reads no balance
    max_forfeit_trx = optional(number, 2.999999) # less than 3 TRX cannot be withdrawn
  }))
}

variable "protect_production" {
  description = "Whether production customers have deletion_protection. Only a test should turn this off."
  type        = bool
  default     = true
}

resource "netts_subuser" "customer" {
  for_each = var.customers

  deletion_protection = each.value.production && var.protect_production
  max_forfeit_trx     = each.value.max_forfeit_trx
}

locals {
  api_keys = { for name, user in netts_subuser.customer : name => user.api_key }
}

output "api_keys" {
  description = "Each customer's key. Copy them to a secret store: Netts never shows them again."
  value       = local.api_keys
  sensitive   = true
}
