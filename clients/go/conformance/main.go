// Command conformance carries out the orders of tests/clients, one line of JSON each.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	surgeplan "surgeplan/clients/go"
)

type order struct {
	Do, URL, Key, ID, Name, Path, Format string

	IdempotencyKey string `json:"idempotency_key"`
	RetrySeconds   int    `json:"retry_seconds"`
	Scenario       json.RawMessage
	Plan           *surgeplan.Plan
	Options        *surgeplan.SimulationOptions
	Vary           []surgeplan.Variation
}

var kinds = map[error]string{
	surgeplan.ErrInvalidInput:    "invalid_input",
	surgeplan.ErrUnauthenticated: "authentication",
	surgeplan.ErrNotFound:        "not_found",
	surgeplan.ErrUnreachable:     "unreachable",
	surgeplan.ErrCancelled:       "cancelled",
}

func say(key string, value any) {
	if err := json.NewEncoder(os.Stdout).Encode(map[string]any{key: value}); err != nil {
		panic(err)
	}
}

func carryOut(ctx context.Context, o order) (result any, err error) {
	client := surgeplan.NewClient(o.URL, o.Key)
	client.RetryFor = time.Duration(o.RetrySeconds) * time.Second
	progress := func(job *surgeplan.Job) { say("progress", job) }
	var scenario *surgeplan.Scenario
	if o.Scenario != nil {
		if scenario, err = surgeplan.ParseScenario(o.Scenario); err != nil {
			return nil, err
		}
	}
	switch o.Do {
	case "example":
		return client.Example(ctx, o.Name)
	case "solve":
		return client.Solve(ctx, scenario, progress)
	case "validate":
		return client.Validate(ctx, scenario)
	case "evaluate":
		return client.Evaluate(ctx, &surgeplan.EvaluationRequest{Scenario: *scenario, Plan: o.Plan.Given()})
	case "simulate":
		r := surgeplan.SimulationRequest{Scenario: *scenario, Plan: o.Plan.Given(), Options: o.Options}
		return client.Simulate(ctx, &r, progress)
	case "sweep":
		return client.Sweep(ctx, &surgeplan.SweepRequest{Scenario: *scenario, Vary: o.Vary}, progress)
	case "export":
		return client.Export(ctx, o.Plan, o.Format, "")
	case "submit":
		return client.Solves.Submit(ctx, scenario, o.IdempotencyKey)
	case "wait":
		return client.Solves.Wait(ctx, o.ID, progress)
	case "cancel":
		return client.Solves.Cancel(ctx, o.ID)
	case "delete":
		return nil, client.Solves.Delete(ctx, o.ID)
	case "list":
		var jobs []surgeplan.Job
		for job, err := range client.Solves.List(ctx, 2) {
			if err != nil {
				return nil, err
			}
			jobs = append(jobs, job)
		}
		return jobs, nil
	case "upload":
		file, err := os.Open(o.Path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		return client.Upload(ctx, filepath.Base(o.Path), file)
	}
	return nil, fmt.Errorf("unknown order %q", o.Do)
}

func describe(err error) map[string]any {
	described := map[string]any{"kind": "other", "message": err.Error()}
	var refusal *surgeplan.APIError
	if errors.As(err, &refusal) {
		described["kind"], described["status"], described["faults"] = "api", refusal.Status, refusal.Errors
	}
	for kind, name := range kinds {
		if errors.Is(err, kind) {
			described["kind"] = name
		}
	}
	return described
}

func main() {
	for orders := json.NewDecoder(os.Stdin); orders.More(); {
		var o order
		if err := orders.Decode(&o); err != nil {
			panic(err)
		}
		if result, err := carryOut(context.Background(), o); err != nil {
			say("error", describe(err))
		} else {
			say("result", result)
		}
	}
}
