terraform import netts_subuser.production 1234
