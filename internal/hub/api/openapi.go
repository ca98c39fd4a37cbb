package api

import (
	"encoding/json"
	"errors"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// OpenAPI returns the document that describes the routes.
func (a *API) OpenAPI() ([]byte, error) { return json.MarshalIndent(a.huma.OpenAPI(), "", "  ") }

func init() {
	huma.DefaultArrayNullable = false
	huma.NewError = requestProblem
}

func humaConfig() huma.Config {
	schemas := huma.NewMapRegistry("#/components/schemas/", schemaName)
	schemas.RegisterTypeAlias(reflect.TypeFor[access.Role](), reflect.TypeFor[roleSchema]())
	schemas.RegisterTypeAlias(reflect.TypeFor[access.Powers](), reflect.TypeFor[powersSchema]())
	schemas.RegisterTypeAlias(reflect.TypeFor[identity.Listed](), reflect.TypeFor[listedSchema]())

	config := huma.DefaultConfig("Felloe", "1")
	config.OpenAPIPath = "/api/openapi"
	// The hub serves its own reference page, and its answers carry no links to schemas.
	config.DocsPath = ""
	config.SchemasPath = ""
	config.CreateHooks = nil
	config.Components.Schemas = schemas
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{
		"bearer": {Type: "http", Scheme: "bearer", Description: "An access token, a spoke's token or an API key."},
		"cookie": {Type: "apiKey", In: "cookie", Name: sessionCookie},
	}
	format := huma.Format{Marshal: huma.DefaultJSONFormat.Marshal, Unmarshal: unmarshalUTF8}
	config.Formats = map[string]huma.Format{"application/json": format, "json": format}
	return config
}

// unmarshalUTF8 refuses invalid UTF-8. encoding/json would put U+FFFD in its place, and so lose text silently.
func unmarshalUTF8(data []byte, v any) error {
	if !utf8.Valid(data) {
		return errors.New("the request is not valid UTF-8")
	}
	return json.Unmarshal(data, v)
}

// ambiguousNames are the names of types that make sense only beside the name of their package.
var ambiguousNames = []string{"Draft", "Change", "Values", "Patch", "Entry", "Place", "Preview"}

// schemaName names a Go type in the document: note.Draft becomes NoteDraft, and protocol.Page becomes SyncPage.
func schemaName(t reflect.Type, hint string) string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	name := huma.DefaultSchemaNamer(t, hint)
	pkg := t.PkgPath()[strings.LastIndex(t.PkgPath(), "/")+1:]
	switch {
	case pkg == "protocol":
		return "Sync" + name
	case slices.Contains(ambiguousNames, name):
		return strings.ToUpper(pkg[:1]) + pkg[1:] + name
	}
	return name
}

// roleSchema describes an access.Role, which is a number in Go and a name in JSON.
type roleSchema string

func (roleSchema) Schema(huma.Registry) *huma.Schema {
	s := &huma.Schema{Type: huma.TypeString}
	for _, name := range access.RoleNames {
		s.Enum = append(s.Enum, name)
	}
	return s
}

// powersSchema describes access.Powers, which are bits in Go and a list of names in JSON.
type powersSchema []string

func (powersSchema) Schema(huma.Registry) *huma.Schema {
	item := &huma.Schema{Type: huma.TypeString}
	for _, name := range access.PowerNames {
		item.Enum = append(item.Enum, name)
	}
	return &huma.Schema{Type: huma.TypeArray, Items: item}
}

// listedSchema describes an identity.Listed, which is sent as either a User or a Person.
type listedSchema struct{}

func (listedSchema) Schema(r huma.Registry) *huma.Schema {
	return &huma.Schema{AnyOf: []*huma.Schema{
		r.Schema(reflect.TypeFor[identity.User](), true, ""),
		r.Schema(reflect.TypeFor[identity.Person](), true, ""),
	}}
}

var notInID = regexp.MustCompile(`[^a-z0-9]+`)

// operation starts the description of a route. A pattern is a method and a path, such as "GET /notes/{id}".
func (a *API) operation(pattern, summary string, who audience, options []option) huma.Operation {
	method, path, _ := strings.Cut(pattern, " ")
	op := huma.Operation{
		Method:          method,
		Path:            prefix + path,
		Summary:         summary,
		Tags:            []string{a.tag},
		OperationID:     strings.Trim(notInID.ReplaceAllString(strings.ToLower(pattern), "-"), "-"),
		MaxBodyBytes:    1 << 20,
		BodyReadTimeout: -1,
		Metadata:        map[string]any{},
	}
	who.describe(&op)
	for _, apply := range options {
		apply(&op)
	}
	return op
}

var pathParamPattern = regexp.MustCompile(`\{(\w+)\}`)

// pathParams describes each {name} in a path, for a route that has no input type for huma to read.
func pathParams(path string) []*huma.Param {
	var params []*huma.Param
	for _, match := range pathParamPattern.FindAllStringSubmatch(path, -1) {
		schema := &huma.Schema{Type: huma.TypeString}
		params = append(params, &huma.Param{Name: match[1], In: "path", Required: true, Schema: schema})
	}
	return params
}

// content describes a body by its content type.
type content = map[string]*huma.MediaType

var binarySchema = &huma.Schema{Type: huma.TypeString, Format: "binary"}

func binaryContent(contentType string) content { return content{contentType: {Schema: binarySchema}} }

// mediaType describes a body that is a T in JSON.
func mediaType[T any](a *API) *huma.MediaType {
	return &huma.MediaType{Schema: a.huma.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[T](), true, "")}
}

// responses describes the answers of a route: 200 with this content, or an error.
func (a *API) responses(ok content) map[string]*huma.Response {
	return map[string]*huma.Response{"200": {Description: "OK", Content: ok}, "default": a.errorResponse()}
}

func (a *API) errorResponse() *huma.Response {
	return &huma.Response{Description: "Error", Content: content{problemType: mediaType[Problem](a)}}
}

// documentOptionalBody corrects the description of a registered route, whose body huma has marked as required.
func (a *API) documentOptionalBody(op huma.Operation) {
	item := a.huma.OpenAPI().Paths[op.Path]
	for _, documented := range []*huma.Operation{item.Post, item.Put} {
		if documented != nil && documented.Method == op.Method {
			documented.RequestBody.Required = false
		}
	}
}
