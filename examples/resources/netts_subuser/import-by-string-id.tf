import {
  to = netts_subuser.production
  id = "1234"
}
