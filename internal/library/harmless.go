package library

import "strings"

// Harmless reports whether a function from outside the module only looks at its
// arguments: it neither writes through them nor sends SQL through them.
func Harmless(fullName string) bool {
	pkg, name := Split(fullName)
	switch pkg {
	case "fmt":
		return !strings.Contains(strings.ToLower(name), "scan")
	case "errors":
		return name != "As"
	case "strings", "bytes":
		return !strings.HasPrefix(name, "Builder.") && !strings.HasPrefix(name, "Buffer.") && !strings.HasPrefix(name, "Reader.")
	case "encoding/json":
		return strings.HasPrefix(name, "Marshal") || name == "Encoder.Encode" || name == "Valid"
	case "slices":
		return strings.HasPrefix(name, "Contains") || strings.HasPrefix(name, "Index") || name == "Equal" || name == "Clone"
	case "sync":
		return strings.Contains(name, "Mutex.") || strings.HasPrefix(name, "WaitGroup.") && name != "WaitGroup.Go"
	case "time":
		return !strings.Contains(name, "Unmarshal") && name != "AfterFunc"
	case "context":
		return name != "AfterFunc"
	case "log", "log/slog", "strconv", "math", "unicode", "unicode/utf8", "path", "path/filepath", "":
		return true
	}
	for _, prefix := range []string{
		"go.uber.org/zap", "github.com/sirupsen/logrus", "github.com/rs/zerolog", "github.com/go-logr/", "k8s.io/klog",
		"code.cloudfoundry.org/lager", "go.opentelemetry.io/", "go.opencensus.io/", "github.com/prometheus/", "github.com/pkg/errors",
	} {
		if strings.HasPrefix(pkg, prefix) {
			return true
		}
	}
	return false
}

// Exits reports whether the function never returns.
func Exits(fullName string) bool {
	pkg, name := Split(fullName)
	_, method, _ := strings.Cut(name, ".")
	return fullName == "os.Exit" || fullName == "runtime.Goexit" ||
		pkg == "log" && (strings.HasPrefix(name, "Fatal") || strings.HasPrefix(name, "Panic") || strings.HasPrefix(method, "Fatal"))
}

// Retries reports whether the function belongs to a library that calls its
// callback again when that fails.
func Retries(fullName string) bool {
	pkg, _ := Split(fullName)
	return strings.Contains(pkg, "retry") || strings.Contains(pkg, "backoff") || strings.Contains(pkg, "failsafe")
}

// Spawns reports whether the function runs its callback on another goroutine.
func Spawns(fullName string) bool {
	return strings.HasSuffix(fullName, ").Go") || strings.HasSuffix(fullName, ").TryGo") || strings.HasSuffix(fullName, ".AfterFunc")
}

// Waits reports whether the function lets its caller see what other goroutines wrote.
func Waits(fullName string) bool {
	pkg, name := Split(fullName)
	return (pkg == "sync" || pkg == "golang.org/x/sync/errgroup") && (strings.HasSuffix(name, "Lock") || strings.HasSuffix(name, ".Wait"))
}

// Fails reports whether the function returns an error that is never nil.
func Fails(fullName string) bool {
	switch fullName {
	case "errors.New", "fmt.Errorf", "github.com/pkg/errors.New", "github.com/pkg/errors.Errorf", "golang.org/x/xerrors.Errorf",
		"google.golang.org/grpc/status.Error", "google.golang.org/grpc/status.Errorf":
		return true
	}
	return false
}

// Wraps reports whether the function returns nil if the errors that it is given
// are all nil, and otherwise an error that wraps them.
func Wraps(fullName string) bool {
	pkg, name := Split(fullName)
	if strings.HasSuffix(pkg, "/errors") {
		return strings.HasPrefix(name, "Wrap") || strings.HasPrefix(name, "With") || name == "Trace" || strings.HasPrefix(name, "Annotate")
	}
	return fullName == "errors.Join" || fullName == "go.uber.org/multierr.Append" || fullName == "go.uber.org/multierr.Combine"
}

// Forwards reports whether the function hands its context on to the program's
// own code, which can take a transaction out of it.
func Forwards(fullName string) bool {
	return fullName == "(*net/http.Request).WithContext" || fullName == "(*net/http.Request).Clone"
}
