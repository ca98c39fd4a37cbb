package monitor

import (
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics are one hub's figures. No label holds anything that a user has chosen.
type Metrics struct {
	InFlight, Sockets prometheus.Gauge

	registry  *prometheus.Registry
	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
	jobs      *prometheus.CounterVec
}

// NewMetrics starts with those of the process and the Go runtime.
func NewMetrics() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector())
	registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	return &Metrics{
		registry: registry,
		InFlight: add.NewGauge(prometheus.GaugeOpts{
			Name: "felloe_http_requests_in_flight", Help: "Requests being served, sockets included.",
		}),
		Sockets: add.NewGauge(prometheus.GaugeOpts{Name: "felloe_sockets", Help: "Open WebSockets."}),
		requests: add.NewCounterVec(prometheus.CounterOpts{
			Name: "felloe_http_requests_total", Help: "Requests answered.",
		}, []string{"route", "status"}),
		durations: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "felloe_http_request_duration_seconds", Help: "Time to answer, sockets excluded.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10},
		}, []string{"route"}),
		jobs: add.NewCounterVec(prometheus.CounterOpts{
			Name: "felloe_job_runs_total", Help: "Runs of background jobs on this hub.",
		}, []string{"name", "result"}),
	}
}

// Request counts an answer under its route's pattern.
func (m *Metrics) Request(route string, status int, took time.Duration) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Inc()
	if status != http.StatusSwitchingProtocols {
		m.durations.WithLabelValues(route).Observe(took.Seconds())
	}
}

// Job counts a run of a job.
func (m *Metrics) Job(name string, err error) {
	result := "done"
	if err != nil {
		result = "failed"
	}
	m.jobs.WithLabelValues(name, result).Inc()
}

// Gauge adds a figure that is read at each scrape.
func (m *Metrics) Gauge(name, help string, read func() float64) {
	m.registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, read))
}

// Handler serves the metrics to anybody who reaches it.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{DisableCompression: true, MaxRequestsInFlight: 4})
}
