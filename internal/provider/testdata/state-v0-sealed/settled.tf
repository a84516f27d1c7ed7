resource "netts_subuser" "plain" {}

resource "netts_subuser" "sealed" {
  seal_key_to = [local.x]
}

resource "netts_subuser" "shared" {
  seal_key_to = [local.x, local.z]
}

resource "netts_subuser" "imported" {}

resource "netts_subuser" "keyless" {
  seal_key_to = [local.x]
}
