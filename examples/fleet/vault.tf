# Writes one entry in Vault for each customer. No other file refers to this one, so you can delete
# it or put another store in its place. The Vault provider reads VAULT_ADDR and VAULT_TOKEN.

terraform {
  required_version = ">= 1.11" # for the write-only argument
}

# Opens a sealed key. The result is in neither state nor a plan.
ephemeral "netts_api_key" "customer" {
  for_each = local.api_keys

  api_key = coalesce(each.value, "missing") # empty after an import without the key
}

# This needs hashicorp/vault 5. That is not in required_providers, since a module has only one such
# block, and main.tf must work alone. The lock file pins the version.
# tflint-ignore: terraform_required_providers
resource "vault_kv_secret_v2" "customer" {
  for_each = netts_subuser.customer

  # With the ID in the name, no retry or replacement writes over another SUB-user's key. With the
  # suffix, an import without the key does not write over an entry that has it.
  mount = "secret"
  name  = "netts/${each.key}/${each.value.user_id}${each.value.key_status == "missing" ? "-without-key" : ""}"

  data_json_wo = jsonencode({
    id              = each.value.id
    api_key         = ephemeral.netts_api_key.customer[each.key].plaintext
    deposit_address = local.deposit_addresses[each.key]
  })

  # The entry is written again when this number changes, so it is a hash of the key and the deposit address.
  data_json_wo_version = parseint(substr(sha256(jsonencode([each.value.api_key, local.deposit_addresses[each.key]])), 0, 7), 16)

  delete_all_versions = false # so "vault kv undelete" can bring a deleted entry back
}

output "key_entries" {
  description = "The name of each customer's entry in Vault."
  value       = { for name, entry in vault_kv_secret_v2.customer : name => entry.name }
}
