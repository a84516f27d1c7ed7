terraform {
  required_version = ">= 1.10" # for the ephemeral resource; with OpenTofu, that needs 1.11.3

  required_providers {
    netts = {
      source  = "terraform.local/netts/netts"
      version = ">= 0.1"
    }
  }
}

variable "ci_recipient" {
  type = string
}

variable "offline_recipient" {
  type = string
}

resource "netts_subuser" "customer" {
  seal_key_to = [var.ci_recipient, var.offline_recipient]
}

ephemeral "netts_api_key" "customer" {
  api_key = netts_subuser.customer.api_key
}

# A private file stands in for a secret store, so that this runs with no other provider.
resource "terraform_data" "copy" {
  triggers_replace = sha256(netts_subuser.customer.api_key) # a new key is copied again

  provisioner "local-exec" {
    command     = "umask 077 && printenv KEY >customer.key"
    environment = { KEY = ephemeral.netts_api_key.customer.plaintext }
  }
}

# Whoever reads this output needs an identity to open it.
output "sealed_key" {
  value     = netts_subuser.customer.api_key
  sensitive = true
}
