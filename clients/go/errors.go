package surgeplan

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
)

// Test for these with errors.Is. The first three are kinds of *APIError.
var (
	ErrInvalidInput    = errors.New("the input is invalid")
	ErrUnauthenticated = errors.New("the API key is missing or wrong")
	ErrNotFound        = errors.New("there is no such job or dataset")
	ErrUnreachable     = errors.New("the gateway does not answer")
	ErrCancelled       = errors.New("the job was cancelled before it had a result")
)

var kindByStatus = map[int64]error{
	http.StatusUnprocessableEntity: ErrInvalidInput,
	http.StatusUnauthorized:        ErrUnauthenticated,
	http.StatusNotFound:            ErrNotFound,
}

// APIError is the gateway's refusal of a request, or a job's failure.
// Errors lists every fault found in the input.
type APIError struct {
	ProblemDocument
}

func (e *APIError) Error() string {
	if e.Detail == "" {
		return fmt.Sprintf("the server answered HTTP %d", e.Status)
	}
	return e.Detail
}

// Unwrap returns the kind of error that the status stands for, if any.
func (e *APIError) Unwrap() error {
	return kindByStatus[e.Status]
}

func newAPIError(status int, body []byte) *APIError {
	failure := &APIError{}
	// A proxy's error page is not a problem document; its status is then all that is known.
	_ = json.Unmarshal(body, &failure.ProblemDocument)
	failure.Status = int64(status)
	return failure
}
