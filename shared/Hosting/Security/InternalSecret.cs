using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Muster.Hosting.Security;

public sealed class InternalOptions
{
    /// <summary>Shared by all services, and by nothing else.</summary>
    public string Secret { get; set; } = "";
}

/// <summary>Guards the routes that only other services may call.</summary>
public static class InternalSecret
{
    public const string Header = "X-Muster-Internal-Secret";

    private const string Scheme = "InternalSecret";

    public static IServiceCollection AddInternalSecret(this IServiceCollection services)
    {
        services.AddOptions<InternalOptions>()
            .BindConfiguration("Internal")
            .RequireSecret(o => o.Secret, "Internal:Secret")
            .ValidateOnStart();
        return services.AddSingleton<Secrets>().AddAuthenticator<Authenticator>(Scheme);
    }

    public static RouteGroupBuilder MapInternal(this IEndpointRouteBuilder routes) =>
        routes.MapGroup("/internal").RequireScheme(Scheme).ExcludeFromDescription();

    private sealed class Authenticator(IOptions<InternalOptions> options)
        : SharedSecretAuthenticator(Header, options.Value.Secret);
}
