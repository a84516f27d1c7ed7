package doctor

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"terraform-provider-netts/internal/netts"
)

// saveKey writes a SUB-user's key to a new file, and gives the sentence that says where.
func saveKey(user netts.SubUser) string {
	if user.Key == "" {
		return "Netts gave no key for it."
	}
	places := []struct{ dir, name string }{
		{dir: ".", name: "the current folder"},
		{dir: os.TempDir(), name: "the folder for temporary files"},
	}

	var errs error
	for _, place := range places {
		fileName, err := writeKeyFile(place.dir, user)
		if err == nil {
			return fmt.Sprintf("Its key is in %s, in %s. Keep that file private.", fileName, place.name)
		}
		errs = errors.Join(errs, err)
	}
	return fmt.Sprintf("Its key could not be saved, so ask Netts support whether it can give a new one: %q", errs)
}

// writeKeyFile makes a file that only the user can read, and gives its name.
func writeKeyFile(dir string, user netts.SubUser) (string, error) {
	file, err := os.CreateTemp(dir, fmt.Sprintf("netts-subuser-%d-*.key", user.ID))
	if err != nil {
		return "", err
	}
	_, writeErr := fmt.Fprintln(file, user.Key)
	closeErr := file.Close()
	return filepath.Base(file.Name()), errors.Join(writeErr, closeErr)
}
