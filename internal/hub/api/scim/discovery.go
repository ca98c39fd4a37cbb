package scim

import "github.com/felloe/felloe/internal/core/fault"

const corePrefix = "urn:ietf:params:scim:schemas:core:2.0:"

// withMeta adds to a discovery document its schema and its location.
func (s *Service) withMeta(kind, path string, d Document) Document {
	d["schemas"] = []string{corePrefix + kind}
	d["meta"] = Document{"resourceType": kind, "location": s.PublicURL + Path + path}
	return d
}

// Config says which parts of SCIM the hub has.
func (s *Service) Config() Document {
	no := Document{"supported": false}
	return s.withMeta("ServiceProviderConfig", "/ServiceProviderConfig", Document{
		"patch":          Document{"supported": true},
		"filter":         Document{"supported": true, "maxResults": maxResults},
		"bulk":           Document{"supported": false, "maxOperations": 0, "maxPayloadSize": 0},
		"changePassword": no,
		"sort":           no,
		"etag":           no,
		"authenticationSchemes": []Document{{
			"type":        "oauthbearertoken",
			"name":        "Bearer token",
			"description": "A SCIM token made by a hub admin.",
			"primary":     true,
		}},
	})
}

// ResourceTypes returns the type with this id, or for "" a list of all.
func (s *Service) ResourceTypes(id string) (Document, error) {
	var all []Document
	for _, t := range Types {
		d := Document{"id": t.Name, "name": t.Name, "endpoint": t.Endpoint, "schema": t.schema.ID}
		if extension := t.schema.extension; extension != nil {
			d["schemaExtensions"] = []Document{{"schema": extension.ID, "required": false}}
		}
		all = append(all, s.withMeta("ResourceType", "/ResourceTypes/"+t.Name, d))
	}
	return oneOrAll(all, id, "resource type")
}

// Schemas returns the schema with this id, or for "" a list of all.
func (s *Service) Schemas(id string) (Document, error) {
	var all []Document
	for _, one := range []schema{userSchema, groupSchema, enterpriseSchema} {
		d := Document{"id": one.ID, "name": one.Name, "attributes": one.Attributes}
		all = append(all, s.withMeta("Schema", "/Schemas/"+one.ID, d))
	}
	return oneOrAll(all, id, "schema")
}

func oneOrAll(all []Document, id, what string) (Document, error) {
	if id == "" {
		return listResponse(len(all), 1, all), nil
	}
	for _, d := range all {
		if d["id"] == id {
			return d, nil
		}
	}
	return nil, fault.NotFound(what)
}
