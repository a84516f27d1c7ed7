terraform import 'netts_subuser.customer["shop"]' 1234
