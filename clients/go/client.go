// Package surgeplan is a client for a surgeplan gateway.
package surgeplan

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// Client is a gateway. Set its fields before its first use; goroutines may then share it.
type Client struct {
	// APIKey is an API key or a bearer token.
	APIKey string
	// Token, if set, is asked for the key before each request.
	Token func(context.Context) (string, error)
	// RetryFor is how long a request is repeated through an outage.
	RetryFor time.Duration
	// HTTP sends the requests.
	HTTP *http.Client

	Solves      Jobs[Scenario, SolveJob]
	Simulations Jobs[SimulationRequest, SimulationJob]
	Sweeps      Jobs[SweepRequest, SweepJob]

	url string
}

// NewClient returns a client for the gateway at baseURL. The key may be empty.
func NewClient(baseURL, apiKey string) *Client {
	c := &Client{
		APIKey:   apiKey,
		RetryFor: time.Minute,
		// An evaluation answers only when it is done, and a service may have to compile first.
		HTTP: &http.Client{Timeout: 10 * time.Minute},
		url:  strings.TrimRight(baseURL, "/"),
	}
	c.Solves = Jobs[Scenario, SolveJob]{c, "/v1/solves"}
	c.Simulations = Jobs[SimulationRequest, SimulationJob]{c, "/v1/simulations"}
	c.Sweeps = Jobs[SweepRequest, SweepJob]{c, "/v1/sweeps"}
	return c
}

// ParseScenario reads a scenario's JSON. It refuses an unknown key, which json.Unmarshal would drop.
func ParseScenario(data []byte) (*Scenario, error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	decoder.UseNumber() // Long numeric ids keep their digits.
	scenario := new(Scenario)
	if err := decoder.Decode(scenario); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalidInput, err)
	}
	return scenario, nil
}

// Given returns the plan's decisions, to evaluate, simulate or start from.
func (p *Plan) Given() GivenPlan {
	return GivenPlan{
		FormatVersion: &p.FormatVersion,
		Model:         &p.Model,
		Sites:         p.Sites,
		Assignments:   p.Assignments,
		Relaxed:       p.Relaxed,
		Alternatives:  p.Alternatives,
	}
}

// Solve finds a plan. If none exists, the plan's Status and Reasons say why. onProgress may be nil.
func (c *Client) Solve(ctx context.Context, scenario *Scenario, onProgress func(*Job)) (*Plan, error) {
	return run(ctx, c.Solves, scenario, onProgress, func(job *SolveJob) *Plan { return job.Plan })
}

// Simulate runs a plan under randomness.
func (c *Client) Simulate(ctx context.Context, r *SimulationRequest, onProgress func(*Job)) (*Simulation, error) {
	return run(ctx, c.Simulations, r, onProgress, func(job *SimulationJob) *Simulation { return job.Simulation })
}

// Sweep solves every combination of the values in r.Vary.
func (c *Client) Sweep(ctx context.Context, r *SweepRequest, onProgress func(*Job)) (*Sweep, error) {
	return run(ctx, c.Sweeps, r, onProgress, func(job *SweepJob) *Sweep { return job.Sweep })
}

// Validate checks a scenario, and solves nothing. Faults come as an *APIError.
func (c *Client) Validate(ctx context.Context, scenario *Scenario) (*Validation, error) {
	return call[Validation](ctx, c, request{method: http.MethodPost, route: "/v1/validations", body: scenario})
}

// Evaluate scores a plan, fills in what it leaves out, and lists the rules that it breaks.
func (c *Client) Evaluate(ctx context.Context, r *EvaluationRequest) (*Plan, error) {
	return call[Plan](ctx, c, request{method: http.MethodPost, route: "/v1/evaluations", body: r})
}

// Export returns the plan as a "csv", "xlsx", "geojson", "gpkg" or "html" file.
// table is what a CSV file holds: "sites" (or empty), "zones" or "assignments".
func (c *Client) Export(ctx context.Context, plan *Plan, format, table string) ([]byte, error) {
	query := url.Values{"format": {format}}
	if table != "" {
		query.Set("table", table)
	}
	return c.send(ctx, request{method: http.MethodPost, route: "/v1/exports?" + query.Encode(), body: plan})
}

// Example returns a bundled, synthetic scenario, such as "dispensing".
func (c *Client) Example(ctx context.Context, name string) (*Scenario, error) {
	return call[Scenario](ctx, c, request{method: http.MethodGet, route: "/v1/examples/" + url.PathEscape(name)})
}

// Upload sends a file. A scenario then names it as TableFile{Dataset: &dataset.ID}.
func (c *Client) Upload(ctx context.Context, name string, file io.Reader) (*Dataset, error) {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	part, err := form.CreateFormFile("file", name)
	if err != nil {
		return nil, err
	}
	if _, err := io.Copy(part, file); err != nil {
		return nil, err
	}
	if err := form.Close(); err != nil {
		return nil, err
	}
	return call[Dataset](ctx, c, request{
		method: http.MethodPost, route: "/v1/datasets", body: body.Bytes(), contentType: form.FormDataContentType(),
	})
}
