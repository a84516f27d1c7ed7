output "key_problems" {
  description = "Each customer whose key Netts does not accept, with its key_status."
  value = {
    for name, user in netts_subuser.customer : name => user.key_status
    if user.key_status != "accepted"
  }
}
