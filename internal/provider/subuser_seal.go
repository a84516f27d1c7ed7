package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-netts/internal/seal"
	"terraform-provider-netts/internal/settings"
)

// unopenedError means that a sealed key cannot be opened. It says nothing of the SUB-user, and the key is never sent.
type unopenedError struct{ why error }

func (e unopenedError) Error() string { return "its key " + e.why.Error() }

func (unopenedError) explain() explanation {
	return explanation{"Sealed key cannot be opened", "Give the provider an identity that the key was sealed to, in NETTS_KEY_IDENTITY or key_identity. " +
		"If all are lost and you have the plain key, terraform state rm the SUB-user, which forgets every key at that address, " +
		"and import it with that key in import_keys."}
}

// unsealableError means that seal_key_to is wrong, or names nobody whose identity the provider has.
type unsealableError struct{ why error }

func (e unsealableError) Error() string { return "seal_key_to " + e.why.Error() }

func (unsealableError) explain() explanation {
	return explanation{"Key cannot be sealed", "The provider seals nothing that it cannot open again, since it needs the key to read the balance. " +
		"Give it the identity of one of the recipients."}
}

// asUnopened gives an error of Settings.OpenKey its explanation, and any other error as it is.
func asUnopened(err error) error {
	if errors.Is(err, settings.ErrIdentityUnknown) {
		return unknownSettingsError{[]string{"key_identity"}}
	}
	if _, ok := errors.AsType[seal.OpenError](err); ok {
		return unopenedError{err}
	}
	return err
}

// open gives the plain form of a key in state.
func (s *session) open(user *subuserModel) (string, error) {
	key, err := s.settings.OpenKey(user.APIKey.ValueString())
	return key, asUnopened(err)
}

// store is the one place where a key is sealed. If that fails, user is as it was.
func (s *session) store(user *subuserModel, key settings.Key) error {
	stored := key.Given
	if key.Plain != "" && len(user.SealKeyTo.Elements()) > 0 {
		to, err := recipients(user.SealKeyTo)
		if err == nil {
			stored, err = s.settings.Keyring.Seal(key.Plain, to)
		}
		if err != nil {
			return unsealableError{err}
		}
	}
	user.APIKey = types.StringValue(stored)
	return nil
}

// proveSealing shows that store will work, while there is no key to lose.
func (s *session) proveSealing(sealKeyTo types.Set) error {
	to, err := recipients(sealKeyTo)
	if err == nil {
		err = s.settings.Keyring.Prove(to)
	}
	if err != nil {
		return unsealableError{err}
	}
	return nil
}

// planSealing plans a new api_key exactly when it is to be resealed. prior is nil for a create.
func (r *subuserResource) planSealing(ctx context.Context, prior *subuserModel, resp *resource.ModifyPlanResponse) {
	var planned types.Set
	if resp.Diagnostics.Append(resp.Plan.GetAttribute(ctx, path.Root("seal_key_to"), &planned)...); resp.Diagnostics.HasError() {
		return
	}
	known := !planned.IsUnknown() && !slices.ContainsFunc(planned.Elements(), attr.Value.IsUnknown)
	tried := "plan a sealed SUB-user"
	var err error
	if prior != nil {
		if !r.fits(prior) {
			resp.Diagnostics.Append(costWarning("Stored key does not fit seal_key_to", prior.id(), nil, fmt.Sprintf(
				"The key of SUB-user %d is not sealed to just the recipients that state lists for it. "+
					"An apply reseals it. Keep every old identity until a plan is empty.", prior.id())))
		} else if known && sameRecipients(prior.SealKeyTo, planned) {
			return
		}
		resp.Diagnostics.Append(resp.Plan.SetAttribute(ctx, path.Root("api_key"), types.StringUnknown())...)
		if known && len(planned.Elements()) == 0 && seal.IsSealed(prior.APIKey.ValueString()) {
			resp.Diagnostics.Append(unsealingWarning(prior.id()))
		}
		if r.policyFor(prior).overridden {
			return // a destroy plans this update first, and must get past a lost identity. Update proves it all again.
		}
		tried = fmt.Sprintf("plan the change of seal_key_to for SUB-user %d", prior.id())
		_, err = r.open(prior)
	}
	if err == nil && known {
		err = r.proveSealing(planned)
	}
	if err != nil && r.settings.IdentityKnown() {
		resp.Diagnostics.Append(r.failed(tried, err))
	}
}

// unsealingWarning comes at apply too, because the CLIs plan each change again once its values are known.
func unsealingWarning(id int64) diag.Diagnostic {
	return costWarning("Sealed key gives way to a plain one", id, nil, fmt.Sprintf(
		"SUB-user %d has a sealed key, and this run puts a plain one in state, because seal_key_to is empty. "+
			"Whoever reads that state can spend its balance. To keep it sealed, set seal_key_to, and give any key in import_keys sealed.", id))
}

// fits is false if the stored key can be seen not to fit the stored recipients.
func (s *session) fits(user *subuserModel) bool {
	to, _ := recipients(user.SealKeyTo)
	return s.settings.Keyring.Fits(user.APIKey.ValueString(), to)
}

// reseal seals, reseals or unseals the key of prior, as user's seal_key_to says.
func (r *subuserResource) reseal(prior, user *subuserModel) diag.Diagnostic {
	key, err := r.open(prior)
	if err == nil {
		err = r.store(user, settings.PlainKey(key))
	}
	if err != nil {
		return r.failed(fmt.Sprintf("change seal_key_to for SUB-user %d", user.id()), err, "Its key stays in state as it was.")
	}
	return nil
}

// recipients leaves out what is not known yet.
func recipients(sealKeyTo types.Set) (seal.Recipients, error) {
	var texts []string
	for _, element := range sealKeyTo.Elements() {
		if text, _ := element.(types.String); !text.IsUnknown() {
			texts = append(texts, settings.Trim(text.ValueString()))
		}
	}
	return seal.ParseRecipients(texts)
}

func sameRecipients(a, b types.Set) bool {
	if a.Equal(b) {
		return true
	}
	first, firstErr := recipients(a)
	second, secondErr := recipients(b)
	return firstErr == nil && secondErr == nil && first.Equal(second)
}

// recipientsValidator gives no attribute path, because Terraform would print that line of source, and it may hold a private key.
type recipientsValidator struct{}

func (recipientsValidator) Description(context.Context) string {
	return "must be native age recipients"
}

func (v recipientsValidator) MarkdownDescription(ctx context.Context) string {
	return v.Description(ctx)
}

func (recipientsValidator) ValidateSet(_ context.Context, req validator.SetRequest, resp *validator.SetResponse) {
	if _, err := recipients(req.ConfigValue); err != nil {
		resp.Diagnostics.AddError("Invalid seal_key_to", fmt.Sprintf("seal_key_to %s.", err))
	}
}
