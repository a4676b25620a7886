module surgeplan/clients/go

go 1.23
