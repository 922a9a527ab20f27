package sarif

// The part of SARIF 2.1.0 that isolint writes, under the standard's names.
type (
	log struct {
		Schema  string `json:"$schema"`
		Version string `json:"version"`
		Runs    []run  `json:"runs"`
	}
	run struct {
		Tool        tool         `json:"tool"`
		Invocations []invocation `json:"invocations"`
		Language    string       `json:"language"`
		ColumnKind  string       `json:"columnKind"`
		Results     []result     `json:"results"`
	}
	tool struct {
		Driver driver `json:"driver"`
	}
	driver struct {
		Name           string `json:"name"`
		Version        string `json:"version"`
		Language       string `json:"language"`
		InformationURI string `json:"informationUri"`
		Rules          []rule `json:"rules"`
	}
	rule struct {
		ID                   string        `json:"id"`
		ShortDescription     message       `json:"shortDescription"`
		FullDescription      message       `json:"fullDescription"`
		Help                 message       `json:"help"`
		HelpURI              string        `json:"helpUri"`
		DefaultConfiguration configuration `json:"defaultConfiguration"`
	}
	configuration struct {
		Level string `json:"level"`
	}
	message struct {
		Text     string `json:"text"`
		Markdown string `json:"markdown,omitempty"`
	}
	invocation struct {
		ExecutionSuccessful bool           `json:"executionSuccessful"`
		Notifications       []notification `json:"toolExecutionNotifications,omitempty"`
	}
	notification struct {
		Level     string     `json:"level"`
		Message   message    `json:"message"`
		Locations []location `json:"locations,omitempty"`
	}
	result struct {
		RuleID              string       `json:"ruleId"`
		RuleIndex           int          `json:"ruleIndex"`
		Level               string       `json:"level"`
		Message             message      `json:"message"`
		Locations           []location   `json:"locations"`
		RelatedLocations    []location   `json:"relatedLocations,omitempty"`
		PartialFingerprints fingerprints `json:"partialFingerprints"`
		CodeFlows           []codeFlow   `json:"codeFlows,omitempty"`
		Fixes               []fix        `json:"fixes,omitempty"`
	}
	fingerprints struct {
		Identity string `json:"isolintIdentity/v1"`
	}
	location struct {
		ID               int               `json:"id,omitempty"`
		PhysicalLocation *physicalLocation `json:"physicalLocation,omitempty"`
		LogicalLocations []logicalLocation `json:"logicalLocations,omitempty"`
		Message          *message          `json:"message,omitempty"`
	}
	physicalLocation struct {
		ArtifactLocation artifactLocation `json:"artifactLocation"`
		Region           *region          `json:"region,omitempty"`
	}
	logicalLocation struct {
		FullyQualifiedName string `json:"fullyQualifiedName"`
		Kind               string `json:"kind"`
	}
	artifactLocation struct {
		URI       string `json:"uri"`
		URIBaseID string `json:"uriBaseId,omitempty"`
	}
	region struct {
		StartLine   int `json:"startLine"`
		StartColumn int `json:"startColumn,omitempty"`
		EndLine     int `json:"endLine,omitempty"`
		EndColumn   int `json:"endColumn,omitempty"`
	}
	codeFlow struct {
		Message     message      `json:"message"`
		ThreadFlows []threadFlow `json:"threadFlows"`
	}
	threadFlow struct {
		ID        string               `json:"id"`
		Message   message              `json:"message"`
		Locations []threadFlowLocation `json:"locations"`
	}
	threadFlowLocation struct {
		Location       location `json:"location"`
		ExecutionOrder int      `json:"executionOrder"`
		Importance     string   `json:"importance"`
	}
	fix struct {
		Description     message          `json:"description"`
		ArtifactChanges []artifactChange `json:"artifactChanges"`
	}
	artifactChange struct {
		ArtifactLocation artifactLocation `json:"artifactLocation"`
		Replacements     []replacement    `json:"replacements"`
	}
	replacement struct {
		DeletedRegion   region  `json:"deletedRegion"`
		InsertedContent content `json:"insertedContent"`
	}
	content struct {
		Text string `json:"text"`
	}
)
