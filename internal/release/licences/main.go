// Command licences writes the licences of all the code that is compiled into
// coreclock, which a release must ship with the binary. Run it from the root of
// the repository:
//
//	go run ./internal/release/licences THIRD_PARTY_LICENSES.txt
//
// It asks the go command which packages each released platform links, and copies
// the licence and notice files that cover them from the module cache. It fails if
// a module has none, so that a new dependency cannot be shipped without one.
package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/output/atomicfile"
)

// The platforms are those of .goreleaser.yaml. Each links a few packages of its own.
var (
	systems       = []string{"linux", "darwin", "windows"}
	architectures = []string{"amd64", "arm64"}
)

const program = "github.com/coreclock/coreclock/cmd/coreclock"

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: licences FILE")
		os.Exit(2)
	}
	err := atomicfile.Write(os.Args[1], func(w io.Writer) error { return write(context.Background(), w) })
	if err == nil {
		// Archives and images keep the mode, and atomicfile lets only the owner read.
		err = os.Chmod(os.Args[1], 0o644)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "licences:", err)
		os.Exit(1)
	}
}

// module is a dependency, and the directories of its packages that are linked.
type module struct {
	root     string
	packages map[string]bool
}

func write(ctx context.Context, w io.Writer) error {
	modules, err := linkedModules(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintln(w, "The coreclock binary contains the following software, under these licences.")
	for _, name := range slices.Sorted(maps.Keys(modules)) {
		m := modules[name]
		files, err := m.licenceFiles()
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		for _, file := range files {
			text, err := os.ReadFile(filepath.Join(m.root, file))
			if err != nil {
				return err
			}
			rule := strings.Repeat("=", 80)
			fmt.Fprintf(w, "\n%s\n%s: %s\n%s\n\n%s\n", rule, name, filepath.ToSlash(file), rule, bytes.TrimRight(text, "\r\n"))
		}
	}
	return nil
}

// linkedModules returns the dependencies by name and version, and Go itself,
// whose runtime and standard library are linked too.
func linkedModules(ctx context.Context) (map[string]module, error) {
	toolchain, err := goCommand(ctx, nil, "env", "GOVERSION", "GOROOT")
	if err != nil {
		return nil, err
	}
	version, root, _ := strings.Cut(strings.TrimSpace(toolchain), "\n")
	modules := map[string]module{"Go " + strings.TrimPrefix(version, "go"): {root: root}}
	const format = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}\t{{$.Dir}}{{end}}{{end}}"
	for _, system := range systems {
		for _, architecture := range architectures {
			list, err := goCommand(ctx, []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + architecture}, "list", "-deps", "-f", format, program)
			if err != nil {
				return nil, err
			}
			for line := range strings.Lines(list) {
				fields := strings.Split(strings.TrimSpace(line), "\t")
				if _, seen := modules[fields[0]]; !seen {
					modules[fields[0]] = module{fields[1], map[string]bool{}}
				}
				modules[fields[0]].packages[fields[2]] = true
			}
		}
	}
	return modules, nil
}

func goCommand(ctx context.Context, environment []string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), environment...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return string(out), nil
}

var licenceName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)([-_]\w+)*(\.txt|\.md)?$`)

// licenceFiles returns paths within the module. It looks in every directory from
// a linked package up to the root, since copied code keeps its own licence.
func (m module) licenceFiles() ([]string, error) {
	dirs := map[string]bool{".": true}
	for dir := range m.packages {
		dir, err := filepath.Rel(m.root, dir)
		if err != nil {
			return nil, err
		}
		for ; dir != "."; dir = filepath.Dir(dir) {
			dirs[dir] = true
		}
	}
	var files []string
	for _, dir := range slices.Sorted(maps.Keys(dirs)) {
		entries, err := os.ReadDir(filepath.Join(m.root, dir))
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !entry.IsDir() && licenceName.MatchString(entry.Name()) {
				files = append(files, filepath.Join(dir, entry.Name()))
			}
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("there is no licence file in %s", m.root)
	}
	return files, nil
}
