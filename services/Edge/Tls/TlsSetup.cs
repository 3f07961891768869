using Muster.Hosting;

namespace Muster.Edge.Tls;

internal static class TlsSetup
{
    /// <summary>The scheme of each address in <c>ASPNETCORE_URLS</c> decides whether it is served by HTTPS.</summary>
    public static WebApplicationBuilder AddTls(this WebApplicationBuilder builder)
    {
        var options = builder.Configuration.GetSection("Edge").Get<CertificateOptions>() ?? new();
        var ports = HostSettings.ListenAddresses(builder.Configuration)
            .Where(url => url.Scheme == "https")
            .Select(url => url.Port)
            .ToList();
        if (ports.Count == 0)
        {
            return string.IsNullOrEmpty(options.Certificate)
                ? builder
                : throw Settings.Refusal("Edge:Certificate is set, but ASPNETCORE_URLS has no https:// address.");
        }

        var certificate = EdgeCertificate.Load(options);
        builder.Services.AddSingleton(certificate);
        builder.WebHost.UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.ConfigureHttpsDefaults(https =>
                (https.ServerCertificate, https.ServerCertificateChain) = (certificate.Leaf, certificate.Chain));
            kestrel.ConfigureEndpointDefaults(listener =>
            {
                if (ports.Contains(listener.IPEndPoint!.Port)) listener.Use(PlainHttpRefusal.Before);
            });
        });
        return builder;
    }
}
