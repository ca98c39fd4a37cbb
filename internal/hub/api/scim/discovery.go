package scim

import "github.com/felloe/felloe/internal/core/fault"

const corePrefix = "urn:ietf:params:scim:schemas:core:2.0:"

func (s *Service) described(kind, path string, d Document) Document {
	d["schemas"], d["meta"] = []string{corePrefix + kind}, Document{"resourceType": kind, "location": s.PublicURL + Path + path}
	return d
}

// Config says which parts of SCIM the hub has.
func (s *Service) Config() Document {
	no := Document{"supported": false}
	return s.described("ServiceProviderConfig", "/ServiceProviderConfig", Document{
		"patch": Document{"supported": true}, "filter": Document{"supported": true, "maxResults": maxResults},
		"bulk": Document{"supported": false, "maxOperations": 0, "maxPayloadSize": 0}, "changePassword": no, "sort": no, "etag": no,
		"authenticationSchemes": []Document{{"type": "oauthbearertoken", "name": "Bearer token", "description": "A SCIM token made by a hub admin.", "primary": true}},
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
		all = append(all, s.described("ResourceType", "/ResourceTypes/"+t.Name, d))
	}
	return pick(all, id, "resource type")
}

// Schemas returns the schema with this id, or for "" a list of all.
func (s *Service) Schemas(id string) (Document, error) {
	var all []Document
	for _, one := range []schema{userSchema, groupSchema, enterpriseSchema} {
		all = append(all, s.described("Schema", "/Schemas/"+one.ID, Document{"id": one.ID, "name": one.Name, "attributes": one.Attributes}))
	}
	return pick(all, id, "schema")
}

func pick(all []Document, id, what string) (Document, error) {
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
