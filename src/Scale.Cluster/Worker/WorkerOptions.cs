using System.Net;
using System.Net.Sockets;
using Scale.Cluster.Network;
using Scale.Data.Remote;

namespace Scale.Cluster.Worker;

/// <summary>What <c>scale worker</c> was told.</summary>
internal sealed record WorkerOptions(
    ClusterAddress Cluster,
    ClusterTls? Tls,
    Roots Roots,
    int Threads,
    long Memory,
    Action<string> Info,
    Action<string> Warn
)
{
    /// <summary>
    /// The address or host name to listen on, and at which others reach this worker; null for loopback.
    /// </summary>
    public string? Address { get; init; }

    /// <summary>For other workers; 0 picks one.</summary>
    public int Port { get; init; }

    /// <summary>For coordinators; 0 picks one.</summary>
    public int GatewayPort { get; init; }

    /// <summary>For the downloads of all its tables. By default nothing is kept on disk.</summary>
    public CacheRoom? Cache { get; init; }

    public IPAddress ResolveAddress()
    {
        IPAddress address = Address is null ? IPAddress.Loopback : LookUp(Address);
        if (address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any))
        {
            throw ScaleException.Usage(
                $"--address {Address}: give the one address at which the other machines reach this one."
            );
        }

        if (Tls is null && !IPAddress.IsLoopback(address))
        {
            throw ScaleException.Usage(
                $"--address {Address} is not loopback, so it needs mutual TLS. Give --tls-cert, --tls-key and --tls-ca."
            );
        }

        return address;
    }

    /// <summary>Checks that the given ports are free, and picks the others.</summary>
    public (int Silo, int Gateway) FindPorts(IPAddress address)
    {
        using var silo = new TcpListener(address, Port);
        using var gateway = new TcpListener(address, GatewayPort);
        return (Try(silo), Try(gateway));

        static int Try(TcpListener listener)
        {
            try
            {
                listener.Start();
                return ((IPEndPoint)listener.LocalEndpoint).Port;
            }
            catch (SocketException fault)
            {
                throw ScaleException.Usage(
                    $"Cannot listen on {listener.LocalEndpoint}: {fault.Message}. Check --address, "
                        + $"--port and --gateway-port."
                );
            }
        }
    }

    private static IPAddress LookUp(string name)
    {
        try
        {
            return IPAddress.TryParse(name, out IPAddress? address)
                ? address
                : Dns.GetHostAddresses(name).OrderBy(found => found.AddressFamily).First();
        }
        catch (Exception fault) when (fault is SocketException or ArgumentException or InvalidOperationException)
        {
            throw ScaleException.Usage($"--address {name}: expected an IP address or a host name of this machine.");
        }
    }
}
