using System.CommandLine;

var muster = new RootCommand("Muster puts machines you already have to work.");
return await muster.Parse(args).InvokeAsync();
