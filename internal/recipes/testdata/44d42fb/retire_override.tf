# Turns on a variable of main.tf. As a default, it gives way to terraform.tfvars and to TF_VAR_.
variable "retire_first" {
  default = true
}
