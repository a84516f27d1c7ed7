import {
  to       = netts_subuser.customer["shop"]
  identity = { user_id = 1234 }
}
