# terraform-provider-netts sandbox -- terraform test
#
# Each run has the SUB-users as its target, so that it writes nothing to your secret store.
# Terraform warns about that target. Give it to any run that you add.

# Every variable has a value here, so that none comes from terraform.tfvars.
variables {
  parent_user_id  = 9000000000000 # the sandbox's, so the first run fails under a real account
  customers       = { exchange = {}, shop = {} }
  seal_key_to     = []
  import_ids      = {}
  import_keys     = {}
  low_balance_trx = 0
  watch           = true
}

run "onboard" {
  plan_options {
    target = [netts_subuser.customer]
  }

  assert {
    condition     = length(distinct(compact(values(output.deposit_addresses)))) == 2
    error_message = "Each customer needs a deposit address of its own."
  }

  assert {
    condition     = alltrue([for user in netts_subuser.customer : user.deletion_protection])
    error_message = "A customer must be protected until it is retired."
  }
}

# Keep this run last. It lifts the protection, which would refuse the test's own clean-up.
run "retire" {
  plan_options {
    target = [netts_subuser.customer]
  }

  variables {
    customers = { exchange = { retired = true }, shop = { retired = true } }
  }

  assert {
    condition     = length(compact(values(output.deposit_addresses))) == 0
    error_message = "Nobody may pay to a retired customer."
  }
}
