using System.Net;
using Prometheus;
using Scale.Pipeline;
using Scale.Pipeline.Settings;

namespace Scale.Cli;

/// <summary>Serves the run's meter in Prometheus' text format.</summary>
internal static class MetricsEndpoint
{
    public static IDisposable Start(string address)
    {
        int colon = address.LastIndexOf(':'), port = (int)Quantities.Whole(address[(colon + 1)..], "metrics", 1, 65535);
        string host = colon > 0 ? address[..colon] : "127.0.0.1";
        Metrics.SuppressDefaultMetrics(new() { SuppressEventCounters = true, SuppressDebugMetrics = true });
        Metrics.ConfigureMeterAdapter(options => options.InstrumentFilterPredicate = instrument => instrument.Meter.Name == RunMetrics.MeterName);
        try
        {
            return new MetricServer(host == "0.0.0.0" ? "+" : host, port).Start();
        }
        catch (Exception fault) when (fault is HttpListenerException or ArgumentException)
        {
            throw ScaleException.Usage($"--metrics {address}: cannot listen there: {fault.Message}.");
        }
    }
}
