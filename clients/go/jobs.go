package surgeplan

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"iter"
	"net/http"
	"net/url"
	"reflect"
	"strconv"
	"time"
)

const (
	firstPoll   = 50 * time.Millisecond
	longestPoll = 500 * time.Millisecond
)

// Jobs are the jobs of one kind. Body is what one is made from; Whole is one with its result.
type Jobs[Body, Whole any] struct {
	client *Client
	route  string
}

// Submit queues a job, and returns at once. The same key and body return the same job.
// An empty key stands for a random one.
func (j Jobs[Body, Whole]) Submit(ctx context.Context, body *Body, idempotencyKey string) (*Job, error) {
	if idempotencyKey == "" {
		random := make([]byte, 16)
		if _, err := rand.Read(random); err != nil {
			return nil, err
		}
		idempotencyKey = hex.EncodeToString(random)
	}
	r := request{method: http.MethodPost, route: j.route, body: body, idempotencyKey: idempotencyKey}
	return call[Job](ctx, j.client, r)
}

// Get returns the job, with its result if it has one.
func (j Jobs[Body, Whole]) Get(ctx context.Context, id string) (*Whole, error) {
	return call[Whole](ctx, j.client, j.at(http.MethodGet, id, ""))
}

// Wait returns the job once it has ended, or the error of a failed one. It calls onProgress,
// unless that is nil, on each change. If ctx ends first, the job runs on.
func (j Jobs[Body, Whole]) Wait(ctx context.Context, id string, onProgress func(*Job)) (*Whole, error) {
	var shown *Job
	for pause := firstPoll; ; pause = min(pause*3/2, longestPoll) {
		data, err := j.client.send(ctx, j.at(http.MethodGet, id, ""))
		if err != nil {
			return nil, err
		}
		job, err := decode[Job](data)
		if err != nil {
			return nil, err
		}
		if onProgress != nil && !reflect.DeepEqual(job, shown) {
			onProgress(job)
		}
		shown = job
		switch job.State {
		case "succeeded", "cancelled":
			return decode[Whole](data)
		case "failed":
			if job.Error == nil {
				return nil, newAPIError(http.StatusInternalServerError, nil)
			}
			return nil, &APIError{*job.Error}
		}
		if err := sleep(ctx, pause); err != nil {
			return nil, err
		}
	}
}

// Cancel stops the job. Wait then returns it with the best result so far.
func (j Jobs[Body, Whole]) Cancel(ctx context.Context, id string) (*Job, error) {
	return call[Job](ctx, j.client, j.at(http.MethodPost, id, "/cancel"))
}

// Delete stops the job, and removes it with its result.
func (j Jobs[Body, Whole]) Delete(ctx context.Context, id string) error {
	_, err := j.client.send(ctx, j.at(http.MethodDelete, id, ""))
	return err
}

// List yields every job, newest first, fetching pages as they are needed.
// A pageSize of 0 leaves it to the gateway.
func (j Jobs[Body, Whole]) List(ctx context.Context, pageSize int) iter.Seq2[Job, error] {
	return func(yield func(Job, error) bool) {
		query := url.Values{}
		if pageSize != 0 {
			query.Set("page_size", strconv.Itoa(pageSize))
		}
		for {
			r := request{method: http.MethodGet, route: j.route + "?" + query.Encode()}
			page, err := call[JobPage](ctx, j.client, r)
			if err != nil {
				yield(Job{}, err)
				return
			}
			for _, job := range page.Items {
				if !yield(job, nil) {
					return
				}
			}
			if page.NextPageToken == nil {
				return
			}
			query.Set("page_token", *page.NextPageToken)
		}
	}
}

func (j Jobs[Body, Whole]) at(method, id, action string) request {
	return request{method: method, route: j.route + "/" + url.PathEscape(id) + action}
}

func run[Body, Whole, Result any](
	ctx context.Context, jobs Jobs[Body, Whole], body *Body, onProgress func(*Job), pick func(*Whole) *Result,
) (*Result, error) {
	job, err := jobs.Submit(ctx, body, "")
	if err != nil {
		return nil, err
	}
	ended, err := jobs.Wait(ctx, job.ID, onProgress)
	if err != nil {
		return nil, err
	}
	if pick(ended) == nil {
		return nil, ErrCancelled
	}
	return pick(ended), nil
}
