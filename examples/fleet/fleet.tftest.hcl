# terraform-provider-netts sandbox -- terraform test

variables {
  customers = {
    exchange = { production = true }
    trial    = {}
  }
}

run "onboard" {
  assert {
    condition     = length(distinct(compact(values(output.deposit_addresses)))) == 2
    error_message = "Each customer needs a deposit address of its own."
  }

  assert {
    condition     = length(distinct(compact(values(output.api_keys)))) == 2
    error_message = "Each customer needs a key of its own."
  }

  assert {
    condition     = netts_subuser.customer["exchange"].deletion_protection && !netts_subuser.customer["trial"].deletion_protection
    error_message = "Production customers, and only they, must be protected."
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
  variables {
    customers = { exchange = { production = true } }
  }

  assert {
    condition     = join(",", keys(output.deposit_addresses)) == "exchange"
    error_message = "Removing one customer must leave the other."
  }
}

# Protection would refuse the test's own clean-up, so the last run turns it off.
run "unprotect" {
  variables {
    customers          = { exchange = { production = true } }
    protect_production = false
  }

  assert {
    condition     = !netts_subuser.customer["exchange"].deletion_protection
    error_message = "protect_production = false must lift the protection."
  }
}
