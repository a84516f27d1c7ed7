import {
  to = netts_subuser.customer["shop"]
  id = "1234"
}
