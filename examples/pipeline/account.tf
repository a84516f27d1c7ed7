# State keeps the ID of the parent account, so that a run under another key changes nothing. A saved
# plan keeps the name of its fleet, so that the apply job of another refuses it.

# tflint-ignore: terraform_unused_declarations # only review.jq reads it
variable "netts_fleet" {
  description = "The NETTS_FLEET under which a plan is made. The plan job sets it."
  type        = string
  default     = null
}

variable "netts_account" {
  description = "The parent account's ID. The jobs set it from state, so that the apply checks its key too."
  type        = number
  default     = null
}

resource "terraform_data" "account" {
  # A wrong key in a first run that makes nothing is not remembered.
  count      = length(var.customers) > 0 && (var.watch || var.netts_account != null) ? 1 : 0
  depends_on = [netts_subuser.customer]

  input = coalesce(local.account_of_key, var.netts_account)

  lifecycle {
    ignore_changes = [input]
  }
}

locals {
  account_of_key   = one(data.netts_userinfo.parent[*].user_id) # null unless var.watch
  account_in_state = one(terraform_data.account[*].input)

  accounts = compact([local.account_in_state, local.account_of_key])
}

output "netts_account" {
  description = "The parent account that this fleet is in."
  value       = local.account_in_state

  precondition {
    condition = length(distinct(local.accounts)) < 2
    error_message = join(" ", [
      "This fleet is in Netts account ${join(", and the provider's key is that of account ", local.accounts)}.",
      "Correct NETTS_API_KEY, or leave the sandbox's shell.",
      "Only if the customers belong to that key's account, run: terraform state rm terraform_data.account",
    ])
  }
}
