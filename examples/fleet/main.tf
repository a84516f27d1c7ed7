terraform {
  required_providers {
    netts = {
      source = "terraform.local/netts/netts"
    }
  }
}

variable "customers" {
  description = "Customers by a name that never changes: a new name is a new SUB-user, unless a moved block says otherwise."
  type        = map(object({ production = optional(bool, false) }))
}

variable "protect_production" {
  description = "Whether production customers have deletion_protection. Only a test should turn this off."
  type        = bool
  default     = true
}

resource "netts_subuser" "customer" {
  for_each = var.customers

  deletion_protection = each.value.production && var.protect_production
  # Less than 3 TRX cannot be withdrawn, so let an offboarding give that much up.
  max_forfeit_trx = 2.999999
}

output "api_keys" {
  description = "Each customer's key. Copy them to a secret store: Netts never shows them again."
  value       = { for name, user in netts_subuser.customer : name => user.api_key }
  sensitive   = true
}
