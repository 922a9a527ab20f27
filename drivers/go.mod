module github.com/isolint/isolint/drivers

go 1.25.0

require golang.org/x/tools v0.47.0

require (
	go.yaml.in/yaml/v3 v3.0.6
	golang.org/x/mod v0.37.0 // indirect
	golang.org/x/sync v0.21.0 // indirect
)
