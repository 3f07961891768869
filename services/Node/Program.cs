using Microsoft.Extensions.Configuration;
using Muster.Node.Hosting;

namespace Muster.Node;

public static class Program
{
    public static int Main() =>
        NodeProcess.Run(() => NodeSettings.Read(new ConfigurationBuilder().AddEnvironmentVariables().Build()));
}
