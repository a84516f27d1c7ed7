terraform {
  required_version = ">= 1.10" # for ephemeral values; with OpenTofu, those need 1.11.3
}

# The provider takes its key, its address and its identities from the NETTS_ variables.
provider "netts" {
  parent_user_id            = var.netts_account
  import_keys               = var.import_keys
  recreate_missing_subusers = var.recreate_missing_subusers
}

variable "recreate_missing_subusers" {
  description = "Whether to replace a customer that seems deleted. A changed whitelist looks just the same."
  type        = bool
  default     = false
}

variable "import_keys" {
  description = "Keys by SUB-user ID, for an import or for a key that Netts has replaced. Give it as TF_VAR_import_keys."
  type        = map(string)
  sensitive   = true
  ephemeral   = true # keeps it out of saved plans
  default     = {}
}

variable "import_ids" {
  description = "The ID of each new customer whose SUB-user exists already. Remove an entry once it is applied."
  type        = map(string)
  default     = {}
}

import {
  for_each = var.import_ids
  to       = netts_subuser.customer[each.key]
  id       = each.value
}
