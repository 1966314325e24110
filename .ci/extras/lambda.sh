# AWS Lambda's own runtime client, which compiles its HTTP client with cmake and the autotools. Version 4 needs Node 22.
. .ci/extra.sh
CFLAGS=-O0 extra lambda aws-lambda-ric@3
