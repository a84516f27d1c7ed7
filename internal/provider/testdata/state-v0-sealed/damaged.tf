resource "netts_subuser" "was_plain" {
  seal_key_to = [local.z]
}

resource "netts_subuser" "was_x" {
  seal_key_to = [local.z]
}

resource "netts_subuser" "was_z" {
  seal_key_to = [local.x, local.z]
}

resource "netts_subuser" "was_both" {
  seal_key_to = [local.z]
}
