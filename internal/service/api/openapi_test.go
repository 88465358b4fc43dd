package api

import (
	"encoding/json"
	"maps"
	"os"
	"slices"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/coreclock/coreclock/internal/service/wire"
)

type object = map[string]any

func TestTheOpenAPIDocumentIsCurrent(t *testing.T) {
	derived, err := json.MarshalIndent(deriveOpenAPI(t), "", " ")
	if err != nil {
		t.Fatal(err)
	}
	checkCurrent(t, "../httpapi/openapi.json", append(derived, '\n'))
}

// deriveOpenAPI adds the verbs and the schemas of the AsyncAPI document to the parts that only HTTP has.
func deriveOpenAPI(t *testing.T) object {
	var document, source object
	own, err := os.ReadFile("testdata/openapi.yaml")
	if err == nil {
		err = yaml.Unmarshal(own, &document)
	}
	asyncAPI, verbs := deriveAsyncAPI(t)
	if err == nil {
		err = yaml.Unmarshal(asyncAPI, &source)
	}
	if err != nil {
		t.Fatal(err)
	}
	schemas := source["components"].(object)["schemas"].(object)
	document["info"].(object)["version"], document["components"].(object)["schemas"] = wire.Version, schemas
	ref := func(kind, name string) object { return object{"$ref": "#/components/" + kind + "/" + name} }
	content := func(schema string) object {
		return object{"application/json": object{"schema": ref("schemas", schema)}}
	}
	for _, v := range verbs {
		isQuery, _ := IsQuery(wire.Verb(v.Name))
		request := schemas[v.Request].(object)
		required, _ := request["required"].([]any)
		reply := object{"description": "The command is durable.", "content": content(v.Reply)}
		post := object{
			"operationId": v.Name, "description": v.Description,
			"requestBody": object{"required": len(required) > 0, "content": content(v.Request)},
			"responses":   object{"200": reply, "default": ref("responses", "Problem")},
		}
		path := object{"parameters": []any{ref("parameters", "auction"), ref("parameters", "timeout")}, "post": post}
		document["paths"].(object)["/api/v1/auctions/{auction}/"+v.Name] = path
		if !isQuery {
			// The header may stand for the id.
			request["required"] = slices.DeleteFunc(required, func(name any) bool { return name == "command_id" })
			post["parameters"] = []any{ref("parameters", "key")}
			continue
		}
		reply["description"], reply["headers"] = "The answer.", object{wire.RerunsHeader: ref("headers", "Reruns")}
		path["get"] = object{
			"operationId": "get_" + v.Name, "description": v.Description, "responses": post["responses"],
			"parameters": parametersOf(request, required),
		}
	}
	return document
}

// parametersOf describes what [BodyOf] reads.
func parametersOf(request object, required []any) []any {
	parameters := []any{}
	properties, _ := request["properties"].(object)
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		schema := properties[name].(object)
		parameter := object{"name": name, "in": "query", "required": slices.Contains(required, any(name))}
		items, _ := schema["items"].(object)
		isPlain := slices.Contains([]any{"string", "integer", "boolean"}, schema["type"]) || items["type"] == "string"
		if isPlain || name == "phase" || name == "deadline" {
			parameter["schema"] = schema
		} else {
			parameter["content"] = object{"application/json": object{"schema": schema}}
		}
		parameters = append(parameters, parameter)
	}
	return parameters
}
