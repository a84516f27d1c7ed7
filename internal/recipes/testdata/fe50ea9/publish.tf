# A customer's address is withdrawn when it changes, and before its SUB-user is deleted. That is a
# destroy, because an update would wait behind any create that fails. It has a resource of its own,
# because Terraform runs no destroy provisioner for one whose create has failed.
resource "terraform_data" "withdrawal" {
  for_each         = local.deposit_addresses
  triggers_replace = each.value

  provisioner "local-exec" {
    when        = destroy
    working_dir = path.module
    command     = "sh portal.sh withdraw \"$CUSTOMER\""
    environment = { CUSTOMER = each.key }
  }
}

resource "terraform_data" "published" {
  for_each         = local.deposit_addresses
  triggers_replace = each.value

  # A kill can lose a key that is only in state, which is harmless while nobody has the address.
  depends_on = [terraform_data.stored, terraform_data.withdrawal]

  provisioner "local-exec" {
    working_dir = path.module
    command     = each.value == null ? "sh portal.sh withdraw \"$CUSTOMER\"" : "sh portal.sh publish \"$CUSTOMER\" \"$ADDRESS\""
    environment = {
      CUSTOMER = each.key
      ADDRESS  = each.value
    }
  }
}
