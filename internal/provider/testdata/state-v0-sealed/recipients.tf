locals {
  x = "age1q8pl9j74n5vulgmlhgghsp0yzpxau7puh75qc4ucsykmd8q8up5q0p6jkx"
  z = "age139c96klf2fyt6hagv4amjm4kjsjtp74eng0vcuwj0ccns8qgps3qjqr294"
}
