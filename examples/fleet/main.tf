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
    retired         = optional(bool, false)      # withholds its deposit address, and shows its balance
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

  # Under -target, -refresh-only or import, state and var.customers can have different names. So
  # nothing in this example indexes one of them by the names of the other.
  active  = [for name, customer in var.customers : name if !customer.retired]
  retired = [for name, customer in var.customers : name if customer.retired]
}

output "customer_ids" {
  description = "Each customer's SUB-user ID, which diagnostics, import_keys and the key command go by."
  value       = { for name, user in netts_subuser.customer : name => user.user_id }
}

output "api_keys" {
  description = "Each customer's key. Copy them to a secret store: Netts never shows them again."
  value       = local.api_keys
  sensitive   = true
}
