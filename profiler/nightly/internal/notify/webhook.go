// Package notify tells other systems about a run: a Slack webhook, and Prometheus.
package notify

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

// longestPause bounds the wait between attempts, whatever Retry-After asks for.
const longestPause = 30 * time.Second

// Webhook posts messages to a URL. The URL is a secret, so errors name only its host.
type Webhook struct {
	url    *url.URL
	client *retryablehttp.Client
}

// NewWebhook returns a webhook that gives each attempt the timeout.
func NewWebhook(address string, timeout time.Duration, retries int) (*Webhook, error) {
	target, err := url.Parse(address)
	if err != nil || target.Hostname() == "" || target.Scheme != "http" && target.Scheme != "https" {
		return nil, errors.New("the webhook is not an http:// or https:// URL")
	}
	client := retryablehttp.NewClient()
	client.Logger = nil
	client.RetryMax = retries
	client.RetryWaitMin = 500 * time.Millisecond
	client.Backoff = func(least, most time.Duration, attempt int, response *http.Response) time.Duration {
		return min(retryablehttp.DefaultBackoff(least, most, attempt, response), longestPause)
	}
	client.ErrorHandler = retryablehttp.PassthroughErrorHandler
	client.HTTPClient.Timeout = timeout
	// Most redirects turn the POST into a GET, whose success would hide a lost message.
	client.HTTPClient.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Webhook{url: target, client: client}, nil
}

// Post sends text in Slack's markup. It tries again after a network error, a 429 or a 5xx.
func (w *Webhook) Post(ctx context.Context, text string) error {
	err := w.post(ctx, text)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		if err = withURL.Err; withURL.Timeout() {
			err = fmt.Errorf("no answer in %s", w.client.HTTPClient.Timeout)
		}
	}
	if err != nil {
		return fmt.Errorf("webhook at %s: %w", w.url.Host, err)
	}
	return nil
}

func (w *Webhook) post(ctx context.Context, text string) error {
	body, err := json.Marshal(map[string]string{"text": text})
	if err != nil {
		return err
	}
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodPost, w.url.String(), body)
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	defer w.client.HTTPClient.CloseIdleConnections()
	response, err := w.client.Do(request)
	if err != nil {
		return err
	}
	_ = response.Body.Close()
	if response.StatusCode/100 != 2 {
		// The body is left out: error pages like to repeat the path.
		return fmt.Errorf("answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	}
	return nil
}
