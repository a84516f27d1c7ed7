variable "customers" {
  description = "Customers by name. A new name is a new SUB-user, unless a moved block says otherwise."
  type = map(object({
    retired         = optional(bool, false) # hides its deposit address, and allows its delete
    max_forfeit_trx = optional(number, 0)   # the largest balance that its delete may lose
  }))
}

variable "parent_user_id" {
  description = "The ID of your Netts account, from the doctor's report."
  type        = number
  default     = null
}

variable "seal_key_to" {
  description = "The age recipients to seal each key to. Without any, state has the keys in plain text."
  type        = set(string)
  default     = null
}

variable "import_ids" {
  description = "The ID of each new customer whose SUB-user exists already. Remove an entry once it is applied."
  type        = map(string)
  default     = {}
}

variable "import_keys" {
  description = "Keys by SUB-user ID, for an import or for a key that Netts has replaced. Give it as TF_VAR_import_keys."
  type        = map(string)
  sensitive   = true
  ephemeral   = true # keeps it out of saved plans
  default     = {}
}

variable "low_balance_trx" {
  description = "A customer with a lower balance than this raises an alert, unless it is retired."
  type        = number
  default     = 0
}

variable "watch" {
  description = "Whether to read balances. To plan while Netts is down, set this to false and pass -refresh=false."
  type        = bool
  default     = true
}
