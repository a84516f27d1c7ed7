package provider

import "testing"

func TestLogIsRead(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		env  environment
		want bool
	}{
		{environment{}, false},
		{environment{"TF_LOG": "OFF"}, false},
		{environment{"TF_LOG_CORE": "trace"}, false},
		{environment{"TF_LOG": "trace", "TF_LOG_PROVIDER": "off"}, false},
		{environment{"TF_LOG": "json"}, true},
		{environment{"TF_LOG_PROVIDER": "debug"}, true},
	} {
		if got := logIsRead(func(name string) string { return c.env[name] }); got != c.want {
			t.Errorf("%v: got %t", c.env, got)
		}
	}
}
