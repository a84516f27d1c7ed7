variable "recipients" {
  type = set(string)
}

resource "netts_subuser" "customer" {
  seal_key_to = var.recipients
}

# Pass ephemeral.netts_api_key.customer.plaintext to a secret store's write-only argument.
ephemeral "netts_api_key" "customer" {
  api_key = netts_subuser.customer.api_key
}
