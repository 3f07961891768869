using Microsoft.AspNetCore.Http.HttpResults;
using Muster.Centrifugo.Tokens;
using Muster.Contracts.Realtime;
using Muster.Hosting.Requests;
using Muster.Identity;

namespace Muster.Tokens.Browsers;

internal static class BrowserTokenEndpoints
{
    public static RouteGroupBuilder MapBrowserTokens(this IEndpointRouteBuilder routes)
    {
        var realtime = routes.MapGroup("/api/realtime").RequireUser(Permissions.OwnAccount).WithTags("Realtime");
        realtime.MapPost("/token", Issue).WithSummary("Get a user's token for the WebSocket");
        return realtime;
    }

    private static Ok<RealtimeToken> Issue(Caller caller, HttpRequest request, ConnectionTokens tokens, PublicAddress address) =>
        TypedResults.Ok(tokens.ForUser(caller.UserId, caller.CredentialId, address.WebSocketUrl(request)));
}
