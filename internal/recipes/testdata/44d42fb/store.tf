ephemeral "netts_api_key" "customer" {
  for_each = netts_subuser.customer
  api_key  = each.value.api_key
}

# An entry has the ID in its name, so it belongs to one SUB-user for good. Nothing here deletes one.
resource "terraform_data" "stored" {
  for_each = netts_subuser.customer

  triggers_replace = {
    entry = "netts/${each.key}/${each.value.user_id}"
    key   = sha256(each.value.api_key) # a new key is stored too
  }

  provisioner "local-exec" {
    working_dir = path.module
    command     = "sh step.sh store \"$ENTRY\""
    environment = {
      ENTRY = self.triggers_replace.entry
      KEY   = ephemeral.netts_api_key.customer[each.key].plaintext
    }
  }
}

output "key_entries" {
  description = "The store's entry that has each customer's current key."
  value       = { for name, stored in terraform_data.stored : name => stored.triggers_replace.entry }
}
