terraform {
  required_version = ">= 1.5" # for the check block

  required_providers {
    netts = {
      source  = "terraform.local/netts/netts"
      version = ">= 0.1"
    }
  }
}

variable "customers" {
  description = "Customers by a name that never changes: a new name is a new SUB-user, unless a moved block says otherwise."

  # Not an object type, which would drop a misspelt setting in silence.
  type = map(map(string))

  validation {
    condition = length(setsubtract(flatten([for c in var.customers : keys(c)]), ["production", "retired", "max_forfeit_trx"])) == 0
    error_message = format(
      "A customer takes only production, retired and max_forfeit_trx, and not %s.",
      join(" or ", setsubtract(flatten([for c in var.customers : keys(c)]), ["production", "retired", "max_forfeit_trx"]))
    )
  }

  validation {
    condition = alltrue([for name in keys(var.customers) : can(regex("^\\P{Cc}+$", name))])
    error_message = format(
      "A customer's name cannot be empty, or have a control character such as a tab or a line break: %s.",
      jsonencode([for name in keys(var.customers) : name if !can(regex("^\\P{Cc}+$", name))])
    )
  }
}

locals {
  customers = {
    for name, settings in var.customers : name => {
      # Protects it from deletion.
      production = coalesce(tobool(lookup(settings, "production", null)), false)
      # Withholds its deposit address, and shows its balance.
      retired = coalesce(tobool(lookup(settings, "retired", null)), false)
      # What its delete may give up. Less than 3 TRX cannot be withdrawn.
      max_forfeit_trx = coalesce(tonumber(lookup(settings, "max_forfeit_trx", null)), 2.999999)
    }
  }
}

variable "seal_key_to" {
  description = "The age recipients to seal each key to. Without any, state has the keys in plain text."
  type        = set(string)
  default     = null
}

variable "protect_production" {
  description = "Whether production customers have deletion_protection. Only a test should turn this off."
  type        = bool
  default     = true
}

variable "retire_first" {
  description = "Whether every customer has deletion_protection until a run has retired it."
  type        = bool
  default     = false
}

resource "netts_subuser" "customer" {
  for_each = local.customers

  deletion_protection = (each.value.production && var.protect_production) || (var.retire_first && !each.value.retired)
  max_forfeit_trx     = each.value.max_forfeit_trx
  seal_key_to         = var.seal_key_to
}

locals {
  api_keys = { for name, user in netts_subuser.customer : name => user.api_key }

  # Under -target, -refresh-only or import, state and var.customers can have different names. So
  # nothing in this example indexes one of them by the names of the other.
  active  = [for name, customer in local.customers : name if !customer.retired]
  retired = [for name, customer in local.customers : name if customer.retired]
}

output "customer_ids" {
  description = "Each customer's SUB-user ID, which diagnostics, import_keys and the key command go by."
  value       = { for name, user in netts_subuser.customer : name => user.user_id }
}

# A configuration that reads any output through terraform_remote_state gets this one too, and keeps
# it in its own state, with no mark that it is sensitive.
output "api_keys" {
  description = "Each customer's key. Copy them to a secret store: Netts never shows them again."
  value       = local.api_keys
  sensitive   = true
}
