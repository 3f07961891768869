using Muster.Hosting;

namespace Muster.Tokens;

public static class Program
{
    public static Task<int> Main(string[] args) => ServiceHost.RunAsync(args, Build);

    public static WebApplication Build(WebApplicationBuilder builder) => builder.Build();
}
