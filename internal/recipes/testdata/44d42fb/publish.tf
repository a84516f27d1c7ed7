locals {
  # Unlike deposit_addresses, this has the addresses that are withheld too.
  own_addresses = { for name, user in netts_subuser.customer : name => user.deposit_address }
}

# A customer's address is withdrawn when it changes, and before its SUB-user is deleted. That is a
# destroy, because an update would wait behind any create that fails. It has a resource of its own,
# because Terraform runs no destroy provisioner for one whose create has failed.
resource "terraform_data" "withdrawal" {
  for_each         = local.deposit_addresses
  triggers_replace = each.value
  input            = local.own_addresses[each.key] # a destroy can read only its own resource

  # Older state has no input. An update would replace whatever follows this by replace_triggered_by.
  lifecycle {
    ignore_changes = [input]
  }

  provisioner "local-exec" {
    when        = destroy
    working_dir = path.module
    command     = "sh step.sh withdraw \"$CUSTOMER\" \"$OWN\""
    environment = {
      CUSTOMER = each.key
      OWN      = try(coalesce(self.triggers_replace, self.input), "")
    }
  }
}

resource "terraform_data" "published" {
  for_each         = local.deposit_addresses
  triggers_replace = each.value

  # A kill can lose a key that is only in state, which is harmless while nobody has the address.
  depends_on = [terraform_data.stored, terraform_data.withdrawal]

  provisioner "local-exec" {
    working_dir = path.module
    command     = "sh step.sh ${each.value == null ? "withhold" : "publish"} \"$CUSTOMER\" \"$OWN\""
    environment = {
      CUSTOMER = each.key
      OWN      = try(coalesce(local.own_addresses[each.key]), "")
    }
  }
}
