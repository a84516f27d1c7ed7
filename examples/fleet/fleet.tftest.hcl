# terraform-provider-netts sandbox -- terraform test
#
# Each run that applies has the SUB-users as its target, so it writes to no store or portal that
# the folder may have. Terraform warns of that target. Give it to any run that you add.

# Outside the sandbox the parent has another ID, so the first run fails and the rest are skipped.
provider "netts" {
  parent_user_id = 9000000000000
}

# Every variable has a value here, so that none comes from terraform.tfvars.
variables {
  customers = {
    exchange = { production = true }
    trial    = {}
  }
  protect_production        = false # protection would refuse the test's own clean-up
  retire_first              = false
  recreate_missing_subusers = false
  seal_key_to               = []
  verified_by_hand          = []
  low_balance_trx           = 0
  watch                     = true
  drift_job                 = false
  netts_account             = null
  netts_fleet               = null
  import_ids                = {}
  import_keys               = {}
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
    condition     = length(distinct(compact(values(output.api_keys)))) == 2
    error_message = "Each customer needs a key of its own."
  }

  assert {
    condition     = !netts_subuser.customer["exchange"].deletion_protection
    error_message = "protect_production = false must lift the protection."
  }
}

run "protect" {
  command = plan

  variables {
    protect_production = true
  }

  assert {
    condition     = netts_subuser.customer["exchange"].deletion_protection && !netts_subuser.customer["trial"].deletion_protection
    error_message = "Production customers, and only they, must be protected."
  }
}

run "retire_first" {
  command = plan

  variables {
    customers    = { exchange = {}, trial = { retired = true } }
    retire_first = true
  }

  assert {
    condition     = netts_subuser.customer["exchange"].deletion_protection && !netts_subuser.customer["trial"].deletion_protection
    error_message = "A customer must be protected until it is retired."
  }
}

run "low_balance" {
  command = plan

  variables {
    low_balance_trx = 100
  }

  expect_failures = [check.balances]
}

run "offboard_trial" {
  plan_options {
    target = [netts_subuser.customer]
  }

  variables {
    customers = { exchange = { production = true } }
  }

  assert {
    condition     = join(",", keys(output.deposit_addresses)) == "exchange"
    error_message = "Removing one customer must leave the other."
  }
}
