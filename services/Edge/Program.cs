using Muster.Coordination;
using Muster.Coordination.Pulses;
using Muster.Edge.ApiDocument;
using Muster.Edge.Forwarding;
using Muster.Edge.Management;
using Muster.Edge.RateLimits;
using Muster.Edge.Routing;
using Muster.Edge.Tls;
using Muster.Hosting;
using Muster.Hosting.Errors;

namespace Muster.Edge;

public static class Program
{
    public static Task<int> Main(string[] args) => ServiceHost.RunAsync(args, Build, servesHttps: true);

    public static WebApplication Build(WebApplicationBuilder builder)
    {
        builder.AddServiceDefaults("Edge");
        builder.AddTls();
        builder.Services.AddRedis();
        builder.Services.AddRoutes();
        builder.Services.AddAddressLimit();
        builder.Services.AddApiDocument();
        builder.Services.AddPulse(Pulse.Edge);

        var app = builder.Build();
        app.UseProblems();
        app.UseTrustedProxies();
        app.UseFingerprintHeader();
        app.UseAddressLimit();
        app.MapDefaultEndpoints().OnManagementPortOnly(app.Configuration);
        app.MapApiDocument();
        app.MapRoutes();
        return app;
    }
}
