using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Orleans.Connections.Security;
using Scale.Pipeline;

namespace Scale.Cluster.Network;

/// <summary>Mutual TLS in which a member is whoever holds a certificate from the cluster's own authority. The system's authorities count for nothing.</summary>
internal sealed class ClusterTls(X509Certificate2 own, X509Certificate2Collection authorities)
{
    /// <summary>Reads three PEM files, or gives null if none is named.</summary>
    public static ClusterTls? Load(string? certificate, string? key, string? authority)
    {
        if (certificate is null || key is null || authority is null)
        {
            return (certificate ?? key ?? authority) is null ? null : throw ScaleException.Usage($"--tls-cert, --tls-key and --tls-ca go together. Give all three.");
        }

        try
        {
            X509Certificate2Collection authorities = [];
            authorities.ImportFromPemFile(authority);

            // Windows does not use a key for TLS unless it came through PKCS #12.
            using var pair = X509Certificate2.CreateFromPemFile(certificate, key);
            var tls = new ClusterTls(X509CertificateLoader.LoadPkcs12(pair.Export(X509ContentType.Pkcs12), null), authorities);
            return tls.Objection(pair) is { } objection
                ? throw ScaleException.Usage($"--tls-cert {certificate} is not a valid certificate from the authority in {authority}: {objection}. Make it again from that authority.")
                : tls;
        }
        catch (Exception fault) when (fault is CryptographicException or ArgumentException || Faults.IsInputOutput(fault))
        {
            // The system's message would repeat a key that was given in place of its file's name.
            string problem = fault is CryptographicException ? fault.Message : "One of them is missing or unreadable, or the key is not the certificate's.";
            throw ScaleException.Usage($"Cannot use --tls-cert, --tls-key and --tls-ca. {problem} Each must name a PEM file, and the key must not be encrypted.");
        }
    }

    /// <summary>Sets up both directions. <paramref name="rejected"/> is told of each certificate that is turned away.</summary>
    public Action<TlsOptions> Configure(Action<string> rejected) => options =>
    {
        options.LocalCertificate = own;
        options.ClientCertificateMode = options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (certificate, _, _) =>
        {
            string? objection = Objection(certificate);
            if (objection is not null)
            {
                rejected($"{certificate.Subject}, issued by {certificate.Issuer} ({objection})");
            }

            return objection is null;
        };

        // Addresses come and go, so no name is checked. The policy also keeps a stranger's certificate from causing downloads.
        options.OnAuthenticateAsServer = (_, tls) => ((SslServerAuthenticationOptions)tls.SslServerAuthenticationOptions).CertificateChainPolicy = Policy();
        options.OnAuthenticateAsClient = (_, tls) =>
        {
            tls.TargetHost = "scale";
            ((SslClientAuthenticationOptions)tls.SslClientAuthenticationOptions).CertificateChainPolicy = Policy();
        };
    };

    /// <summary>Redis may have its certificate from the system's authorities or from the cluster's, but it must bear its name.</summary>
    public SslClientAuthenticationOptions ForRedis(string host) => new()
    {
        TargetHost = host,
        ClientCertificates = [own],
        RemoteCertificateValidationCallback = (_, certificate, _, errors) =>
            errors == SslPolicyErrors.None || (errors == SslPolicyErrors.RemoteCertificateChainErrors && certificate is X509Certificate2 server && Objection(server) is null),
    };

    private X509ChainPolicy Policy()
    {
        var policy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true };
        policy.CustomTrustStore.AddRange(authorities);
        return policy;
    }

    private string? Objection(X509Certificate2 certificate)
    {
        using var chain = new X509Chain { ChainPolicy = Policy() };
        return chain.Build(certificate) ? null : string.Join(", ", chain.ChainStatus.Select(status => status.StatusInformation.Trim()));
    }
}
