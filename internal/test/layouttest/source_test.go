package layouttest

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

const internal = "../.."

// A declaration is a function, or one constant or variable, at the top of a file.
type declaration struct {
	pkg, name string
	// text joins its string literals, and so holds its SQL. A gap where they were joined to something else is a ¦.
	text string
	// uses holds its identifiers, and each pair that a dot joins, such as "access.Readable".
	uses map[string]bool
}

func (d declaration) String() string { return d.pkg + "." + d.name }

// hubSource returns the declarations of everything that can reach the hub's database, without tests.
func hubSource(t *testing.T) []declaration {
	t.Helper()
	var all []declaration
	for _, folder := range []string{"hub", "cli", "core"} {
		err := filepath.WalkDir(filepath.Join(internal, folder), func(name string, _ fs.DirEntry, err error) error {
			if err == nil && strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
				all = append(all, parse(t, name, nil)...)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return all
}

// parse reads a file or, if it is given, the source in its place.
func parse(t *testing.T, name string, source any) []declaration {
	t.Helper()
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	pkg := path.Base(path.Dir(filepath.ToSlash(name)))
	var found []declaration
	for _, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			found = append(found, describe(pkg, decl.Name.Name, decl))
		case *ast.GenDecl:
			for _, spec := range decl.Specs {
				if value, ok := spec.(*ast.ValueSpec); ok {
					found = append(found, describe(pkg, value.Names[0].Name, value))
				}
			}
		}
	}
	return found
}

func describe(pkg, name string, root ast.Node) declaration {
	d := declaration{pkg: pkg, name: name, uses: map[string]bool{}}
	ast.Inspect(root, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.BasicLit:
			if text, err := strconv.Unquote(node.Value); err == nil {
				d.text += text + "¦"
			}
		case *ast.SelectorExpr:
			switch from := node.X.(type) {
			case *ast.Ident:
				d.uses[from.Name+"."+node.Sel.Name] = true
			case *ast.SelectorExpr:
				d.uses[from.Sel.Name+"."+node.Sel.Name] = true
			}
		case *ast.Ident:
			d.uses[node.Name] = true
		}
		return true
	})
	return d
}
