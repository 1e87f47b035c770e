package tests

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"ecgd/internal/station/server"
)

type openAPI struct {
	document jsonObject
	mu       sync.Mutex
	compiler *jsonschema.Compiler
}

var stationOpenAPI = sync.OnceValues(func() (*openAPI, error) {
	api := &openAPI{compiler: jsonschema.NewCompiler()}
	text, err := os.ReadFile("../docs/station-openapi.yaml")
	if err := cmp.Or(err, yaml.Unmarshal(text, &api.document)); err != nil {
		return nil, err
	}
	forbidUndocumented(api.document)
	api.compiler.AssertFormat()
	return api, api.compiler.AddResource("urn:station", api.document)
})

// forbidUndocumented holds the station to the fields that the file names, though clients must allow for more.
func forbidUndocumented(node any) {
	if object, ok := node.(jsonObject); ok {
		for _, child := range object {
			forbidUndocumented(child)
		}
		if object["properties"] != nil && object["additionalProperties"] == nil {
			object["additionalProperties"] = false
		}
	}
}

// find follows keys and references, and returns what is there with its JSON pointer.
func (api *openAPI) find(keys ...string) (node jsonObject, pointer string) {
	node = api.document
	for _, key := range keys {
		node, _ = node[key].(jsonObject)
		pointer += "/" + url.PathEscape(strings.ReplaceAll(key, "/", "~1"))
		if target, ok := node["$ref"].(string); ok && key != "schema" {
			node, pointer = api.find(strings.Split(target, "/")[1:]...)
		}
	}
	return node, pointer
}

func (api *openAPI) validate(body []byte, keys ...string) error {
	_, pointer := api.find(append(keys, "content", "application/json", "schema")...)
	api.mu.Lock()
	schema, err := api.compiler.Compile("urn:station#" + pointer)
	api.mu.Unlock()
	value, parseErr := jsonschema.UnmarshalJSON(bytes.NewReader(body))
	if err := cmp.Or(err, parseErr); err != nil {
		return err
	}
	return schema.Validate(value)
}

// checkAgainstOpenAPI checks every answer that any test gets, and every request that succeeds.
func checkAgainstOpenAPI(t testing.TB, request *http.Request, body []byte, answer stationAnswer) {
	t.Helper()
	api, err := stationOpenAPI()
	if err != nil {
		t.Fatal(err)
	}
	at := []string{"paths", request.URL.Path, strings.ToLower(request.Method)}
	operation, _ := api.find(at...)
	if _, timed := t.(*testing.B); operation == nil || timed {
		return
	}
	status := "default"
	if answer.status < 300 || request.URL.Path == "/healthz" {
		status = fmt.Sprint(answer.status)
	}
	response := slices.Concat(at, []string{"responses", status})
	mediaType, _, _ := strings.Cut(answer.header.Get("Content-Type"), ";")
	if content, _ := api.find(slices.Concat(response, []string{"content", mediaType})...); content == nil {
		err = fmt.Errorf("%d with %s is not documented", answer.status, mediaType)
	} else if mediaType == "application/json" {
		err = api.validate(answer.body, response...)
	}
	if answer.status < 300 {
		err = cmp.Or(err, api.checkQuery(operation, request.URL.Query()))
		if len(body) > 0 {
			err = cmp.Or(err, api.validate(body, append(at, "requestBody")...))
		}
	}
	if err != nil {
		t.Fatalf("%s %s: %v", request.Method, request.URL, err)
	}
}

func (api *openAPI) checkQuery(operation jsonObject, query url.Values) error {
	parameters, _ := operation["parameters"].([]any)
	for _, item := range parameters {
		parameter := item.(jsonObject)
		if target, ok := parameter["$ref"].(string); ok {
			parameter, _ = api.find(strings.Split(target, "/")[1:]...)
		}
		query.Del(parameter["name"].(string))
	}
	if len(query) > 0 {
		return fmt.Errorf("the parameters %v are not documented", query)
	}
	return nil
}

func TestStationOpenAPINamesEveryRouteWithItsRole(t *testing.T) {
	t.Parallel()
	api, err := stationOpenAPI()
	if err != nil {
		t.Fatal(err)
	}
	var documented, served []string
	paths, _ := api.find("paths")
	for path, item := range paths {
		for method, operation := range item.(jsonObject) {
			role, _ := operation.(jsonObject)["x-role"].(string)
			documented = append(documented, strings.ToUpper(method)+" "+path+" "+role)
		}
	}
	for _, route := range server.Routes {
		if _, path, _ := strings.Cut(route.Pattern, " "); strings.HasPrefix(path, "/api/") || path == "/healthz" || path == "/metrics" {
			served = append(served, route.Pattern+" "+string(route.Role))
		}
	}
	slices.Sort(documented)
	if slices.Sort(served); !slices.Equal(documented, served) {
		t.Errorf("documented:\n%s\nserved:\n%s", strings.Join(documented, "\n"), strings.Join(served, "\n"))
	}
}
