# What job.sh asks about the portal and the store. The input of each question is a pair: the JSON of
# state or of a plan, and the text of a script's list.

def lines: .[1] | split("\n")[] | rtrimstr("\r") | select(. != "");

# The portal's addresses, by customer.
def portal:
  reduce (
    lines | capture("^(?<address>\\S+) (?<name>.+)$") // error("\(tojson) is not ADDRESS CUSTOMER")
  ) as $line ({}; .[$line.name] += [$line.address]);

def withdraw_command: "  sh portal.sh withdraw \(@sh)";

# Questions about state

def instances($type; $name):
  .[0].resources[]? | select(.mode == "managed" and .type == $type and .name == $name) | . as $resource
  | .instances[] | {module: $resource.module, name: .index_key, trigger: .attributes.triggers_replace.value};

# The flag that has a plan replace one of a customer's resources. The escapes keep a name from being
# read as a template.
def replace($resource):
  (.name | tojson | split("$") | join("\\u0024") | split("%") | join("\\u0025")) as $key
  | "-replace=" + ([.module // empty, "terraform_data", "\($resource)[\($key)]"] | join("."));

# A wrong address is withdrawn first, by a destroy, and a missing one is only published.
def portal_repairs:
  portal as $portal
  | instances("terraform_data"; "published")
  | ($portal[.name] // []) as $shown
  | select($shown != [.trigger // empty])
  | (select($shown != []) | replace("withdrawal")), replace("published");

def store_repairs:
  (reduce lines as $entry ({}; .[$entry] = true)) as $store
  | instances("terraform_data"; "stored") | select($store[.trigger.entry] | not) | replace("stored");

# The names that the portal shows and state lacks.
def strays: (portal | keys) - [instances("netts_subuser"; "customer").name] | .[];

# Questions about a plan

def changes: .[0].resource_changes[]? | select(.type == "netts_subuser" and .name == "customer");

# The SUB-users that a create, an import or a move brings to a name. A replacement is none of these.
def arrivals: changes | select(.change.actions == ["create"] or .change.importing or .previous_address);

# State protects a customer only once an apply has saved that, so retire_first is checked here too.
def removals:
  select(.[0].variables.retire_first.value | tostring | IN("true", "1"))
  | changes | select(.change.actions == ["delete"]);

# Those of the changes whose name has an address in the portal, other than the one that they plan.
def clashes(some):
  portal as $portal
  | some | {name: .index, shown: $portal[.index], planned: [.change.after.deposit_address]}
  | select(.shown and .shown != .planned);

def describe: "  \(.name | tojson) at \(.shown | join(" and "))";
