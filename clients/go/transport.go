package surgeplan

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"time"
)

const (
	firstPause   = 200 * time.Millisecond
	longestPause = 5 * time.Second
)

var passingStatuses = []int{
	http.StatusTooManyRequests,
	http.StatusBadGateway,
	http.StatusServiceUnavailable,
	http.StatusGatewayTimeout,
}

type request struct {
	method, route  string
	body           any // Sent as JSON, unless contentType is set: then it is a []byte.
	contentType    string
	idempotencyKey string
}

func call[Answer any](ctx context.Context, c *Client, r request) (*Answer, error) {
	data, err := c.send(ctx, r)
	if err != nil {
		return nil, err
	}
	return decode[Answer](data)
}

func decode[Answer any](data []byte) (*Answer, error) {
	answer := new(Answer)
	if err := json.Unmarshal(data, answer); err != nil {
		return nil, fmt.Errorf("reading the gateway's answer: %w", err)
	}
	return answer, nil
}

// send repeats a request through lost connections and a busy gateway.
func (c *Client) send(ctx context.Context, r request) ([]byte, error) {
	body, _ := r.body.([]byte)
	if r.body != nil && r.contentType == "" {
		var err error
		if body, err = json.Marshal(r.body); err != nil {
			return nil, err
		}
		r.contentType = "application/json"
	}
	var deadline time.Time
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		built, err := c.build(ctx, r, body)
		if err != nil {
			return nil, err
		}
		wait := pause/2 + rand.N(pause/2)
		response, data, err := c.exchange(built)
		switch {
		case err != nil && ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			err = fmt.Errorf("%w: %w", ErrUnreachable, err)
		case response.StatusCode < http.StatusMultipleChoices:
			return data, nil
		case slices.Contains(passingStatuses, response.StatusCode):
			err = newAPIError(response.StatusCode, data)
			wait = max(wait, retryAfter(response.Header.Get("Retry-After")))
		default:
			return nil, newAPIError(response.StatusCode, data)
		}
		if deadline.IsZero() {
			deadline = time.Now().Add(c.RetryFor)
		}
		if wait > time.Until(deadline) {
			return nil, err
		}
		if err := sleep(ctx, wait); err != nil {
			return nil, err
		}
	}
}

func (c *Client) build(ctx context.Context, r request, body []byte) (*http.Request, error) {
	built, err := http.NewRequestWithContext(ctx, r.method, c.url+r.route, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	if built.URL.Scheme != "http" && built.URL.Scheme != "https" {
		return nil, fmt.Errorf("%q should start with http:// or https://", c.url)
	}
	key := c.APIKey
	if c.Token != nil {
		if key, err = c.Token(ctx); err != nil {
			return nil, err
		}
	}
	if key != "" {
		built.Header.Set("Authorization", "Bearer "+key)
	}
	if r.contentType != "" {
		built.Header.Set("Content-Type", r.contentType)
	}
	if r.idempotencyKey != "" {
		built.Header.Set("Idempotency-Key", r.idempotencyKey)
	}
	return built, nil
}

func (c *Client) exchange(built *http.Request) (*http.Response, []byte, error) {
	response, err := c.HTTP.Do(built)
	if err != nil {
		return nil, nil, err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	return response, data, err
}

func retryAfter(header string) time.Duration {
	if seconds, err := strconv.Atoi(header); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(header); err == nil {
		return time.Until(date)
	}
	return 0
}

func sleep(ctx context.Context, pause time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(pause):
		return nil
	}
}
