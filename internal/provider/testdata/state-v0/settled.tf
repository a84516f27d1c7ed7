resource "netts_subuser" "plain" {}

resource "netts_subuser" "limited" {
  max_forfeit_trx = 2.999999
}

resource "netts_subuser" "forced" {
  force_destroy = true
}

resource "netts_subuser" "protected" {
  deletion_protection = true
}

resource "netts_subuser" "imported" {}

resource "netts_subuser" "keyless" {}

data "netts_userinfo" "parent" {}

data "netts_userinfo" "plain" {
  api_key = netts_subuser.plain.api_key
}
