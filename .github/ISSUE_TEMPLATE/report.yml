name: Problem or doctor's report
description: Something went wrong, or you have run the doctor against Netts.
body:
  - type: markdown
    attributes:
      value: Never paste an API key, an age identity, a state file or a saved plan.
  - type: textarea
    id: doctor
    attributes:
      label: The doctor's report
      description: >-
        Run `terraform-provider-netts doctor`, with `-create` if you can, and paste all that it prints.
        The report has account IDs, but no secret.
      render: text
    validations:
      required: true
  - type: textarea
    id: problem
    attributes:
      label: What happened
      description: What did you run, what did you expect, and what was the whole message?
  - type: input
    id: version
    attributes:
      label: Terraform or OpenTofu version
